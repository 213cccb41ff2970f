"""A day's trades: what verification made of each, and what it pays once it is settled."""

import asyncio
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from fastapi import APIRouter, Response

from gridswap_contracts.curtailment_market import SettledTrade, TradeStanding
from gridswap_contracts.fields import Day
from gridswap_portal.kit.api import part
from gridswap_portal.kit.visit import After, Participant, Visit
from gridswap_portal.pages.trading.own_assets import own_assets
from gridswap_portal.pages.trading.readiness import readiness

routes = APIRouter()


@dataclass(frozen=True)
class Payments:
    by_trade: dict[str, SettledTrade]
    earned_gbp: Decimal
    owed_gbp: Decimal
    awaiting_data: int


@routes.get("/trades")
async def show_trades(visit: Participant, day: Day | None = None, after: After = 0) -> Response:
    day = day or visit.today
    trades, payments, assets, ready = await asyncio.gather(
        part(visit.api.page(TradeStanding, "/trades", day=day, after=after)),
        part(payments_on(visit, day)),
        own_assets(visit),
        readiness(visit, day),
    )
    return await visit.render(
        "trading/trades.html",
        day=day,
        trades=trades,
        payments=payments,
        assets=assets,
        readiness=ready,
    )


async def payments_on(visit: Visit, day: date) -> Payments:
    settled = await visit.api.every(SettledTrade, "/settlements", day=day)
    paid = [
        (each.trade, each.availability_gbp + each.utilisation_gbp)
        for each in settled
        if each.availability_gbp is not None and each.utilisation_gbp is not None
    ]
    return Payments(
        {each.trade.trade_id: each for each in settled},
        sum((amount for trade, amount in paid if trade.seller), Decimal(0)),
        sum((amount for trade, amount in paid if trade.buyer), Decimal(0)),
        len(settled) - len(paid),
    )
