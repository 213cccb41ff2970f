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
from gridswap.web.paging import Page, Window
from gridswap_contracts.curtailment_market import TradeStanding
from gridswap_contracts.fields import Day
from gridswap_contracts.values import OrderResult
from gridswap_contracts.vocabulary import OrderStatus, Side
from gridswap_portal.kit.api import ROWS_PER_PAGE, Json, part
from gridswap_portal.kit.visit import After, Operator, Visit

_OUT_OF_THE_BOOK = (OrderStatus.REFUSED, OrderStatus.REPLACED, OrderStatus.WITHDRAWN)

routes = APIRouter(prefix="/market")


@dataclass(frozen=True)
class Orders:
    page: Page[OrderResult]
    statuses: Counter[OrderStatus]
    bids_w: list[int]
    offers_w: list[int]


@dataclass(frozen=True)
class Trades:
    page: Page[TradeStanding]
    statuses: Counter[str]
    standing_w: int
    """The volumes that have not been cancelled, summed over the periods."""


@routes.get("")
async def show_market_day(
    visit: Operator,
    day: Day | None = None,
    show: Literal["orders", "trades", "constraints"] | None = None,
    after: After = 0,
) -> Response:
    day, window = day or visit.today + DAY, Window(after, ROWS_PER_PAGE)
    market, orders, trades, constraints = await asyncio.gather(
        part(visit.api.get(Json, "/market", day=day)),
        part(_orders(visit, day, window)),
        part(_trades(visit, day, window)),
        part(visit.api.page(Json, "/constraints", day=day, after=after)),
    )
    has_trades = isinstance(trades, Trades) and trades.statuses
    return await visit.render(
        "operator/market.html",
        day=day,
        show=show or ("trades" if has_trades else "orders"),
        market=market,
        orders=orders,
        trades=trades,
        constraints=constraints,
    )


@routes.post("/matching")
async def start_matching(visit: Operator, day: Day) -> Response:
    with visit.form:
        closed = await visit.api.post("/gate-closures", {"day": day})
        periods = wording.counted(len(closed["traded_periods"]), "period")
        return visit.redirect("/operator/market", f"Matched, with trades in {periods}.", day=day)
    return await show_market_day(visit, day)


@routes.post("/rule")
async def choose_matching_rule(visit: Operator, day: Day) -> Response:
    with visit.form as form:
        await visit.api.post("/matching-rules", {"day": day, **form.fields("matching")})
        message = f"This day will be matched by rule {form['matching']}."
        return visit.redirect("/operator/market", message, day=day)
    return await show_market_day(visit, day)


async def _orders(visit: Visit, day: date, window: Window) -> Orders:
    results = await visit.api.every(OrderResult, "/orders", day=day)
    book = [each.order for each in results if each.status not in _OUT_OF_THE_BOOK]
    return Orders(
        Page.cut(results, window),
        Counter(each.status for each in results),
        [watts_from_mw(order.volume_mw) for order in book if order.side is Side.BID],
        [watts_from_mw(order.volume_mw) for order in book if order.side is Side.OFFER],
    )


async def _trades(visit: Visit, day: date, window: Window) -> Trades:
    standings = await visit.api.every(TradeStanding, "/trades", day=day)
    return Trades(
        Page.cut(standings, window),
        Counter(each.status for each in standings),
        sum(watts_from_mw(each.trade.volume_mw) for each in standings if each.reason is None),
    )
