"""The first page, which tells each role what to do next."""

import asyncio
from collections.abc import Awaitable
from dataclasses import dataclass
from datetime import date

from fastapi import APIRouter, Response

from gridswap.market.calendar import DAY, PERIOD
from gridswap_contracts.activity import Notification
from gridswap_contracts.assets import AssetTotal
from gridswap_contracts.curtailment_market import (
    Constraint,
    MarketDay,
    OpportunityOverview,
    OrderTotal,
)
from gridswap_contracts.price_ranked import OfferResult
from gridswap_contracts.standing_orders import StandingOrder
from gridswap_contracts.vocabulary import CallerRole, OrderStatus
from gridswap_portal.kit.api import part
from gridswap_portal.kit.visit import Visit, Visitor
from gridswap_portal.pages.attention import attention
from gridswap_portal.pages.price_ranked.forecasts import ranked_constraints

routes = APIRouter()


@dataclass(frozen=True)
class OpenDay:
    """Holds the next delivery day that can be traded."""

    market: MarketDay
    constrained_periods: int
    open_orders: int


@dataclass(frozen=True)
class Outlook:
    """Holds the rest of today, and tomorrow, under price-ranking."""

    market: MarketDay
    constrained_periods: int
    open_offers: int


@routes.get("/")
async def show_home(visit: Visitor) -> Response:
    if visit.user is None:
        return await visit.render("home/welcome.html")
    fetching: dict[str, Awaitable[object]]
    ahead = _outlook if visit.site.price_ranked else _open_day
    match visit.user.role:
        case CallerRole.PARTICIPANT:
            fetching = {
                "open_day": ahead(visit),
                "assets": visit.api.every(AssetTotal, "/asset-totals"),
                "news": visit.api.page(Notification, "/notifications"),
            }
            if not visit.site.price_ranked:
                fetching["standing"] = _active_standing_orders(visit)
        case CallerRole.OPERATOR:
            fetching = {"open_day": ahead(visit)}
        case CallerRole.DNO:
            fetching = {"market": visit.api.get(MarketDay, "/market")}
    fetching["attention"] = attention(visit)
    parts = await asyncio.gather(*map(part, fetching.values()))
    return await visit.render(
        f"home/{visit.user.role}.html", **dict(zip(fetching, parts, strict=True))
    )


async def _open_day(visit: Visit) -> OpenDay:
    market = await visit.api.get(MarketDay, "/market")
    periods, totals = await asyncio.gather(
        _constrained_periods(visit, market.day),
        visit.api.every(OrderTotal, "/order-totals", day=market.day),
    )
    return OpenDay(
        market,
        periods,
        sum(each.orders for each in totals if each.status is OrderStatus.OPEN),
    )


async def _active_standing_orders(visit: Visit) -> int:
    found = await visit.api.every(StandingOrder, "/standing-orders")
    return sum(
        each.status == "active" and (each.last_day is None or each.last_day > visit.today)
        for each in found
    )


async def _constrained_periods(visit: Visit, day: date) -> int:
    if visit.member.role is CallerRole.PARTICIPANT:
        path = "/opportunity-overview"
        return (await visit.api.get(OpportunityOverview, path, day=day, limit=1)).periods
    constraints = await visit.api.every(Constraint, "/constraints", day=day)
    return len({each.period_start for each in constraints})


async def _outlook(visit: Visit) -> Outlook:
    market, constraints, offers = await asyncio.gather(
        visit.api.get(MarketDay, "/market"),
        ranked_constraints(visit, visit.today, visit.today + DAY),
        visit.api.every(OfferResult, "/offers", status=OrderStatus.OPEN),
    )
    to_come = {each.period_start for each in constraints if each.period_start + PERIOD > visit.now}
    return Outlook(market, len(to_come), len(offers))
