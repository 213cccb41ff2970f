"""One delivery day at a glance: its orders, its trades, and what verification made of them."""

import asyncio
from collections import Counter
from dataclasses import dataclass
from datetime import date
from typing import Literal

from fastapi import APIRouter, Response

from gridswap import wording
from gridswap.market.calendar import DAY
from gridswap.market.units import watts_from_mw
from gridswap_contracts.curtailment_market import (
    Constraint,
    MarketDay,
    OrderTotal,
    TradeStanding,
    TradeTotal,
)
from gridswap_contracts.events import GateClosed
from gridswap_contracts.fields import Day
from gridswap_contracts.values import OrderResult
from gridswap_contracts.vocabulary import OrderStatus, Side
from gridswap_portal.kit.api import part
from gridswap_portal.kit.visit import After, Operator, Visit

_OUT_OF_THE_BOOK = (OrderStatus.REFUSED, OrderStatus.REPLACED, OrderStatus.WITHDRAWN)
_LISTS: dict[str, type[OrderResult | TradeStanding | Constraint]] = {
    "orders": OrderResult,
    "trades": TradeStanding,
    "constraints": Constraint,
}

# The gate and the totals take most of a phone's first screen.
ROWS_PER_PAGE = 6

routes = APIRouter(prefix="/market")


@dataclass(frozen=True)
class Amount:
    """The volume is summed over the periods."""

    count: int
    volume_w: int


@dataclass(frozen=True)
class Orders:
    open: int
    bids: Amount
    offers: Amount


@dataclass(frozen=True)
class Trades:
    statuses: Counter[str]
    upheld_w: int
    """The volumes that have not been cancelled, summed over the periods."""


@routes.get("")
async def show_market_day(
    visit: Operator,
    day: Day | None = None,
    show: Literal["orders", "trades", "constraints"] | None = None,
    after: After = 0,
) -> Response:
    day = day or visit.today + DAY
    market, orders, trades = await asyncio.gather(
        part(visit.api.get(MarketDay, "/market", day=day)),
        part(_orders(visit, day)),
        part(_trades(visit, day)),
    )
    show = show or ("trades" if isinstance(trades, Trades) and trades.statuses else "orders")
    return await visit.render(
        "operator/market.html",
        day=day,
        show=show,
        market=market,
        orders=orders,
        trades=trades,
        page=await part(
            visit.api.page(_LISTS[show], f"/{show}", day=day, after=after, limit=ROWS_PER_PAGE)
        ),
    )


@routes.post("/matching")
async def start_matching(visit: Operator, day: Day) -> Response:
    with visit.form:
        closed = await visit.api.post(GateClosed, "/gate-closures", {"day": day})
        periods = wording.counted(len(closed.traded_periods), "period")
        return visit.redirect("/operator/market", f"Matched, with trades in {periods}.", day=day)
    return await show_market_day(visit, day)


@routes.post("/rule")
async def choose_matching_rule(visit: Operator, day: Day) -> Response:
    with visit.form as form:
        await visit.api.send("/matching-rules", {"day": day, **form.fields("matching")})
        message = f"This day will be matched by rule {form['matching']}."
        return visit.redirect("/operator/market", message, day=day)
    return await show_market_day(visit, day)


async def _orders(visit: Visit, day: date) -> Orders:
    totals = await visit.api.every(OrderTotal, "/order-totals", day=day)

    def in_the_book(side: Side) -> Amount:
        own = [each for each in totals if each.side is side and each.status not in _OUT_OF_THE_BOOK]
        return Amount(sum(e.orders for e in own), sum(watts_from_mw(e.volume_mw) for e in own))

    still_open = sum(each.orders for each in totals if each.status is OrderStatus.OPEN)
    return Orders(still_open, in_the_book(Side.BID), in_the_book(Side.OFFER))


async def _trades(visit: Visit, day: date) -> Trades:
    totals = await visit.api.every(TradeTotal, "/trade-totals", day=day)
    return Trades(
        Counter({each.status: each.trades for each in totals}),
        sum(watts_from_mw(each.volume_mw) for each in totals if each.status != "cancelled"),
    )
