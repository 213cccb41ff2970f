"""A day's opportunities, and the way from one of them to an order: fill in, check, place."""

import asyncio
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from fastapi import APIRouter, Response

from gridswap.errors import RefusedError
from gridswap.market.calendar import period_number
from gridswap.market.units import watts_from_mw
from gridswap_contracts.curtailment_market import Constraint, MarketDay, Opportunity
from gridswap_contracts.fields import Day, Id, PeriodStart
from gridswap_contracts.values import Order, OrderResult
from gridswap_contracts.vocabulary import OrderStatus, Unit
from gridswap_portal.kit.api import Json, link
from gridswap_portal.kit.visit import After, Participant, Visit
from gridswap_portal.pages.trading import drafts, pictures
from gridswap_portal.pages.trading.obstacles import first_obstacle
from gridswap_portal.pages.trading.orders import report_placing
from gridswap_portal.pages.trading.outcomes import Outcome, outcomes_in, stakes
from gridswap_portal.pages.trading.readiness import Readiness, readiness_in

routes = APIRouter(prefix="/opportunities")


@dataclass(frozen=True)
class Choice:
    """A contract on a constraint, for a day."""

    day: date
    contract_id: str
    constraint_id: str

    async def periods(self, visit: Visit) -> list[Opportunity]:
        found = await visit.api.every(Opportunity, "/opportunities", **vars(self))
        return sorted(found, key=lambda each: each.period_start)

    async def open_orders(self, visit: Visit) -> dict[datetime, Order]:
        query = {"day": self.day, "contract_id": self.contract_id, "status": OrderStatus.OPEN}
        orders = (each.order for each in await visit.api.every(OrderResult, "/orders", **query))
        return {o.period_start: o for o in orders if o.constraint_id == self.constraint_id}


@routes.get("")
async def show_opportunities(
    visit: Participant,
    day: Day | None = None,
    contract_id: Id | None = None,
    constraint_id: Id | None = None,
    period: PeriodStart | None = None,
    after: After = 0,
) -> Response:
    """A list to choose from, unless one was chosen or there is only one."""
    market = await visit.api.get(MarketDay, "/market", day=day)
    if contract_id and constraint_id:
        choice = Choice(market.day, contract_id, constraint_id)
        if periods := await choice.periods(visit):
            return await _show_one(visit, market, choice, periods, only=period)

    summaries, constraints, ready = await asyncio.gather(
        visit.api.page(Json, "/opportunity-summaries", day=market.day, after=after),
        visit.api.every(Constraint, "/constraints", day=market.day, units=Unit.KVAR),
        readiness_in(visit, market),
    )
    untraded = _untraded(constraints)
    if len(summaries.items) == 1 and not (after or contract_id):
        (only,) = summaries.items
        choice = Choice(market.day, only["contract_id"], only["constraint_id"])
        if periods := await choice.periods(visit):
            return await _show_one(visit, market, choice, periods, untraded=untraded, ready=ready)
    return await visit.render(
        "trading/opportunities.html",
        market=market,
        summaries=summaries,
        untraded=untraded,
        gone=contract_id,
        obstacle=None if summaries.items or after else await first_obstacle(visit, market.day),
        readiness=ready,
    )


@routes.post("")
async def place_orders(
    visit: Participant, day: Day, contract_id: Id, constraint_id: Id
) -> Response:
    choice, step = Choice(day, contract_id, constraint_id), visit.form["step"]
    market, periods = await asyncio.gather(
        visit.api.get(MarketDay, "/market", day=day), choice.periods(visit)
    )
    with visit.form as form:
        if not periods:
            raise RefusedError("the forecast has changed, and this opportunity has gone")
        if step in ("check", "place") and (orders := drafts.orders_in(form, periods)):
            answer = await visit.api.post("/orders", {"orders": orders}, preview=step == "check")
            outcomes = outcomes_in(answer)
            if step == "place":
                return await report_placing(visit, outcomes, contract_id)
            if any(each.status is OrderStatus.OPEN for each in outcomes):
                return await _show_check(visit, market, choice, periods, outcomes)
            for refusal in outcomes:
                form.refuse(refusal.why)
    if not periods:
        return await show_opportunities(visit, day)
    return await _show_one(visit, market, choice, periods)


async def _show_one(
    visit: Visit,
    market: MarketDay,
    choice: Choice,
    periods: Sequence[Opportunity],
    only: datetime | None = None,
    untraded: Mapping[str, Sequence[Constraint]] | None = None,
    ready: Readiness | None = None,
) -> Response:
    """`untraded` and `ready` are given where this stands in for the whole day's list."""
    placed, ready = await choice.open_orders(visit), ready or await readiness_in(visit, market)
    draft = drafts.suggested(periods, placed, only)
    pictured = max(
        periods, key=lambda e: (e.period_start == only, e.forecast_curtailment_mw, e.size_mw)
    )
    return await visit.render(
        "trading/opportunity.html",
        market=market,
        action=link("/opportunities", **vars(choice)),
        periods=periods,
        pictured=pictured,
        curtailed_w=[
            watts_from_mw(each.forecast_curtailment_mw)
            for each in periods
            if each.forecast_curtailment_mw
        ],
        queue=pictures.place_in_queue(pictured),
        whole_day=pictures.queue_through_the_day(periods),
        placed=placed,
        number=drafts.number,
        draft=drafts.as_sent(visit.form, periods, draft) if visit.form.sent else draft,
        activity_choices=drafts.activity_choices(periods),
        readiness=ready,
        untraded=untraded,
    )


async def _show_check(
    visit: Visit,
    market: MarketDay,
    choice: Choice,
    periods: Sequence[Opportunity],
    outcomes: Sequence[Outcome],
) -> Response:
    placed = await choice.open_orders(visit)
    accepted = [each.order for each in outcomes if each.status is OrderStatus.OPEN]
    own_fields = ("form", "csrf", "nonce", "step", "period")
    return await visit.render(
        "trading/check.html",
        market=market,
        action=link("/opportunities", **vars(choice)),
        first=periods[0],
        outcomes=outcomes,
        stakes=stakes(outcomes),
        accepted=[period_number(order.period_start) for order in accepted],
        replacing=sum(order.period_start in placed for order in accepted),
        typed=[pair for pair in visit.form.sent.multi_items() if pair[0] not in own_fields],
    )


def _untraded(constraints: Iterable[Constraint]) -> dict[str, list[Constraint]]:
    by_id = defaultdict(list)
    for each in constraints:
        by_id[each.constraint_id].append(each)
    return dict(by_id)
