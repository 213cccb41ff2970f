"""What each offer was called for, and what the network operator pays for it."""

import asyncio
from typing import Literal

from fastapi import APIRouter, Response

from gridswap_contracts.asset_totals import AssetPayments
from gridswap_contracts.curtailment_market import SettledTrade
from gridswap_portal.kit.visit import Participant
from gridswap_portal.pages.trading.own_assets import own_assets
from gridswap_portal.pages.trading.portfolio import Scoped, is_summed
from gridswap_portal.pages.trading.readiness import readiness

routes = APIRouter()


@routes.get("/calls")
async def show_calls(
    visit: Participant, scope: Scoped, show: Literal["", "uncalled"] = ""
) -> Response:
    scope = scope.or_on(visit.today)
    money, assets, ready = await asyncio.gather(
        visit.api.every(AssetPayments, "/settlements-by-asset", **scope.query),
        own_assets(visit),
        readiness(visit, scope.search.day),
    )
    summed = is_summed([each.settled + each.awaiting_data for each in money])
    settled = [] if summed else await visit.api.every(SettledTrade, "/settlements", **scope.query)
    ranked = sorted(
        (each for each in settled if each.trade.price_ranked),
        key=lambda each: (each.trade.period_start, each.trade.utilisation_price),
    )
    return await visit.render(
        "price_ranked/calls.html",
        scope=scope,
        show=show,
        money=money,
        summed=summed,
        # A dispute may award a payment to an offer that has no instruction on record.
        called=[each for each in ranked if each.instructed_mwh or each.utilisation_gbp],
        uncalled=[each for each in ranked if not (each.instructed_mwh or each.utilisation_gbp)],
        assets=assets,
        readiness=ready,
    )


@routes.get("/calls/export.csv")
async def export_calls(visit: Participant, scope: Scoped) -> Response:
    return await visit.api.download("/settlements.csv", **scope.or_on(visit.today).query)
