"""Routes that list trades and their verification status."""

from collections import defaultdict

from fastapi import APIRouter

from gridswap.market.calendar import month_span
from gridswap.market.sealed import as_seen_by
from gridswap.market.units import as_mw
from gridswap.projections import assets
from gridswap.web.access import Operator, ThisNode, Trader, own_resources
from gridswap.web.paging import Page, Paged
from gridswap_contracts.curtailment_market import (
    RelatedPartyTrade,
    TradeStanding,
    TradeStatus,
    TradeTotal,
)
from gridswap_contracts.fields import Day, Month
from gridswap_trade_verification import results_api
from gridswap_trade_verification.store import related_parties, statuses

routes = APIRouter(prefix="/v1")
routes.include_router(results_api.routes)


@routes.get("/trades")
async def list_trades(
    node: ThisNode, caller: Trader, day: Day, window: Paged
) -> Page[TradeStanding]:
    async with node.store.read() as db:
        owned = await own_resources(db, caller)
        page: Page[statuses.TradeWithStatus] = Page.cut(await statuses.on(db, day, owned), window)
    sealed = [
        TradeStanding(seen, status, reason, cause)
        for trade, status, reason, cause in page.items
        if (seen := as_seen_by(owned, trade))
    ]
    return Page(items=sealed, next=page.next)


@routes.get("/trade-totals")
async def total_trades(node: ThisNode, caller: Trader, day: Day, window: Paged) -> Page[TradeTotal]:
    async with node.store.read() as db:
        found = await statuses.on(db, day, await own_resources(db, caller))
    volumes_w: dict[TradeStatus, list[int]] = defaultdict(list)
    for each in found:
        volumes_w[each.status].append(each.trade.volume_w)
    totals = (
        TradeTotal(key, len(each), as_mw(sum(each))) for key, each in sorted(volumes_w.items())
    )
    return Page.cut(totals, window)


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
