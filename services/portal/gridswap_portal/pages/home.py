"""The first page, which tells each role what to do next."""

import asyncio
from collections.abc import Awaitable
from dataclasses import dataclass

from fastapi import APIRouter, Response

from gridswap.market.calendar import DAY, PERIOD
from gridswap.tokens import CallerRole
from gridswap_contracts.curtailment_market import OrderTotal
from gridswap_contracts.vocabulary import OrderStatus
from gridswap_portal.front_door.services import ServiceDownError
from gridswap_portal.kit.api import Json, part
from gridswap_portal.kit.visit import Visit, Visitor
from gridswap_portal.pages.operator.records import parked_messages
from gridswap_portal.pages.price_ranked.forecasts import ranked_constraints

routes = APIRouter()


@dataclass(frozen=True)
class OpenDay:
    """The next delivery day that can be traded."""

    market: Json
    constrained_periods: int
    open_orders: int


@dataclass(frozen=True)
class Outlook:
    """Under price-ranking: the rest of today, and tomorrow."""

    market: Json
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
                "assets": visit.api.every(Json, "/assets"),
                "news": visit.api.page(Json, "/notifications"),
            }
        case CallerRole.OPERATOR:
            fetching = {
                "open_day": ahead(visit),
                "applicants": visit.api.every(Json, "/organisations", status="pending"),
                "disputes": visit.api.every(Json, "/disputes", status="open"),
                "parked": _parked(visit),
                "dno_users": visit.api.every(Json, "/users", organisation_id="dno"),
            }
        case CallerRole.DNO:
            fetching = {
                "market": visit.api.get(Json, "/market"),
                "waiting": visit.api.every(Json, "/assets", status="pending"),
            }
    parts = await asyncio.gather(*map(part, fetching.values()))
    return await visit.render(
        f"home/{visit.user.role}.html", **dict(zip(fetching, parts, strict=True))
    )


async def _open_day(visit: Visit) -> OpenDay:
    market = await visit.api.get(Json, "/market")
    # The operator would be sent every participant's opportunities, only to count their periods.
    chances = "/opportunities" if visit.member.role is CallerRole.PARTICIPANT else "/constraints"
    opportunities, totals = await asyncio.gather(
        visit.api.every(Json, chances, day=market["day"]),
        visit.api.every(OrderTotal, "/order-totals", day=market["day"]),
    )
    return OpenDay(
        market,
        len({each["period_start"] for each in opportunities}),
        sum(each.orders for each in totals if each.status is OrderStatus.OPEN),
    )


async def _outlook(visit: Visit) -> Outlook:
    market, constraints, offers = await asyncio.gather(
        visit.api.get(Json, "/market"),
        ranked_constraints(visit, visit.today, visit.today + DAY),
        visit.api.every(Json, "/offers", status=OrderStatus.OPEN),
    )
    to_come = {each.period_start for each in constraints if each.period_start + PERIOD > visit.now}
    return Outlook(market, len(to_come), len(offers))


async def _parked(visit: Visit) -> dict[str, int | None]:
    """How many each service has, or None for one that is down."""
    return {
        service: None if isinstance(page, ServiceDownError) else len(page.items)
        for service, page in (await parked_messages(visit, {})).items()
    }
