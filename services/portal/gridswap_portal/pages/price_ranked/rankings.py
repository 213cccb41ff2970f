"""Who relieves each constraint: a participant's own places, or a half hour's whole ranking."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from fastapi import APIRouter, Response

from gridswap.market.calendar import PERIOD, PERIOD_MINUTES
from gridswap_contracts.fields import Day, Id, PeriodStart
from gridswap_contracts.price_ranked import RankedPlace, UnrankedOffer
from gridswap_contracts.vocabulary import CallerRole
from gridswap_portal.kit.visit import After, Member, Visit
from gridswap_portal.pages.price_ranked.forecasts import forecast_runs, ranked_constraints
from gridswap_portal.pages.price_ranked.supply_curve import supply_curve
from gridswap_portal.pages.trading.readiness import readiness

PLACES_PER_PAGE = 5

routes = APIRouter()


@dataclass(frozen=True)
class Cover:
    """Describes how a ranking would meet its constraint, if that came as forecast."""

    offered_mw: Decimal
    """Of relief."""
    dearest_called: Decimal | None
    """An effective price."""
    cost_gbp: Decimal
    unpaid_mw: Decimal
    short_mw: Decimal


@routes.get("/rankings")
async def show_rankings(
    visit: Member,
    day: Day | None = None,
    constraint_id: Id | None = None,
    period: PeriodStart | None = None,
    after: After = 0,
) -> Response:
    if visit.member.role is CallerRole.PARTICIPANT:
        return await _show_own_places(visit, day or visit.today, after)
    return await _show_whole_ranking(visit, day or visit.today, constraint_id, period, after)


async def _show_own_places(visit: Visit, day: date, after: int) -> Response:
    places, unranked, runs, ready = await asyncio.gather(
        visit.api.page(RankedPlace, "/rankings", day=day, after=after, limit=PLACES_PER_PAGE),
        visit.api.every(UnrankedOffer, "/unranked-offers", day=day),
        forecast_runs(visit, day),
        readiness(visit, day),
    )
    return await visit.render(
        "price_ranked/places.html",
        day=day,
        places=places,
        unranked=unranked,
        runs=runs,
        readiness=ready,
    )


async def _show_whole_ranking(
    visit: Visit, day: date, constraint_id: str | None, period: datetime | None, after: int
) -> Response:
    forecasts = await ranked_constraints(visit, day)
    if not forecasts:
        return await visit.render("price_ranked/ranking.html", day=day, constraint_ids={})
    constraint_ids = {each.constraint_id: each.constraint_id for each in forecasts}
    if constraint_id not in constraint_ids:
        constraint_id = forecasts[0].constraint_id
    periods = [each.period_start for each in forecasts if each.constraint_id == constraint_id]
    if period not in periods:
        period = next((start for start in periods if start + PERIOD > visit.now), periods[0])
    places = await visit.api.every(
        RankedPlace, "/rankings", day=day, constraint_id=constraint_id, period_start=period
    )
    return await visit.render(
        "price_ranked/ranking.html",
        day=day,
        constraint_ids=constraint_ids,
        constraint_id=constraint_id,
        periods=periods,
        shown=period,
        first=places[0] if places else None,
        places=visit.slice(places, after, PLACES_PER_PAGE),
        cover=_cover(places) if places else None,
        curve=supply_curve(places),
    )


def _cover(places: Sequence[RankedPlace]) -> Cover:
    none, called = Decimal(0), [each for each in places if each.forecast_call_mw]
    hourly_gbp = sum((each.forecast_call_mw * (each.price or 0) for each in called), none)
    return Cover(
        offered_mw=sum((each.effective_mw for each in places if each.offer_id), none),
        dearest_called=max(
            (each.effective_price for each in called if each.effective_price is not None),
            default=None,
        ),
        cost_gbp=hourly_gbp * PERIOD_MINUTES / 60,
        unpaid_mw=sum((each.forecast_call_mw for each in called if not each.offer_id), none),
        short_mw=max(none, places[0].size_mw - sum(each.effective_mw for each in places)),
    )
