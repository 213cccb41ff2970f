"""Trade verification's routes, and the one that flags trades between related parties."""

from fastapi import APIRouter

from gridswap.market.calendar import month_span
from gridswap.market.sealed import as_seen_by
from gridswap.projections import assets
from gridswap.web.access import Operator, ThisNode
from gridswap.web.paging import Page, Paged
from gridswap_contracts.curtailment_market import (
    RelatedPartyTrade,
)
from gridswap_contracts.fields import Month
from gridswap_trade_verification import results_api, trades_api
from gridswap_trade_verification.store import related_parties

routes = APIRouter(prefix="/v1")
routes.include_router(results_api.routes)
routes.include_router(trades_api.routes)


@routes.get("/related-party-trades")
async def list_related_party_trades(
    node: ThisNode, _: Operator, month: Month, window: Paged
) -> Page[RelatedPartyTrade]:
    """Lists a month's trades in which one organisation owns both the buyer and the seller."""
    async with node.store.read() as db:
        found = await related_parties.between(db, *month_span(month), *window)
        register = await assets.every(db)
    flagged = []
    for position, trade, status in found:
        asset = register.get(trade.seller.resource_id)
        owner = (asset.organisation_id, asset.organisation_name) if asset else (None, None)
        if seen := as_seen_by(None, trade):
            flagged.append((position, RelatedPartyTrade(seen, status, *owner)))
    return Page.of(flagged, window)
