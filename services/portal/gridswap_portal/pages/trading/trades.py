"""Trades: what verification made of each, and what it pays once it is settled."""

import asyncio

from fastapi import APIRouter, Response

from gridswap_contracts.asset_totals import AssetPayments, AssetTrades
from gridswap_contracts.curtailment_market import SettledTrade, TradeStanding
from gridswap_portal.front_door.services import ServiceDownError
from gridswap_portal.kit.api import part
from gridswap_portal.kit.visit import Participant, Visit
from gridswap_portal.pages.trading.own_assets import own_assets
from gridswap_portal.pages.trading.portfolio import Scoped, is_summed
from gridswap_portal.pages.trading.readiness import readiness

routes = APIRouter(prefix="/trades")


@routes.get("")
async def show_trades(visit: Participant, scope: Scoped) -> Response:
    scope = scope.or_on(visit.today)
    totals, money, assets, ready = await asyncio.gather(
        part(visit.api.every(AssetTrades, "/trades-by-asset", **scope.query)),
        part(visit.api.every(AssetPayments, "/settlements-by-asset", **scope.query)),
        own_assets(visit),
        readiness(visit, scope.search.day),
    )
    context: dict[str, object] = {
        "scope": scope,
        "totals": totals,
        "money": money,
        "assets": assets,
    }
    if not isinstance(totals, ServiceDownError) and is_summed([each.trades for each in totals]):
        return await visit.render("trading/trades.html", summed=True, readiness=ready, **context)
    trades, payments = await asyncio.gather(
        part(visit.api.every(TradeStanding, "/trades", **scope.query)),
        part(payments_by_trade(visit, **scope.query)),
    )
    context |= {"trades": trades, "payments": payments}
    return await visit.render("trading/trades.html", summed=False, readiness=ready, **context)


@routes.get("/export.csv")
async def export_trades(visit: Participant, scope: Scoped) -> Response:
    return await visit.api.download("/trades.csv", **scope.or_on(visit.today).query)


@routes.get("/payments.csv")
async def export_payments(visit: Participant, scope: Scoped) -> Response:
    return await visit.api.download("/settlements.csv", **scope.or_on(visit.today).query)


async def payments_by_trade(visit: Visit, **query: object) -> dict[str, SettledTrade]:
    settled = await visit.api.every(SettledTrade, "/settlements", **query)
    return {each.trade.trade_id: each for each in settled}
