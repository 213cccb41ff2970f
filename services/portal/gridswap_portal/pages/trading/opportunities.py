"""A day's opportunities, and the way from one of them to an order: fill in, check, place."""

import asyncio
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from fastapi import APIRouter, Response

from gridswap.errors import RefusedError
from gridswap.market.calendar import period_number
from gridswap.market.units import watts_from_mw
from gridswap.web.paging import MAX_PAGE
from gridswap.web.search import Words
from gridswap_contracts.curtailment_market import (
    Constraint,
    Opportunity,
    OpportunityDetails,
    OpportunityOverview,
    OrderResults,
)
from gridswap_contracts.fields import Day, Id, PeriodStart
from gridswap_contracts.values import Order
from gridswap_contracts.vocabulary import OrderStatus, Side
from gridswap_portal.kit.api import link
from gridswap_portal.kit.lists import Search
from gridswap_portal.kit.visit import Participant, Visit
from gridswap_portal.pages.trading import drafts, pictures
from gridswap_portal.pages.trading.obstacles import first_obstacle
from gridswap_portal.pages.trading.orders import report_placing
from gridswap_portal.pages.trading.outcomes import Outcome, outcomes_in, stakes
from gridswap_portal.pages.trading.price_queries import price_guide
from gridswap_portal.pages.trading.readiness import readiness_in
from gridswap_portal.pages.trading.recent_trades import forecast_record, recent_trades, summary_of

routes = APIRouter(prefix="/opportunities")


@dataclass(frozen=True)
class Choice:
    """A choice is a contract on a constraint, for a day: by default, the next one that is open."""

    day: date | None
    contract_id: str
    constraint_id: str

    async def periods(self, visit: Visit) -> list[Opportunity]:
        return await visit.api.every(Opportunity, "/opportunities", **vars(self))

    async def details(self, visit: Visit) -> OpportunityDetails:
        return await visit.api.get(OpportunityDetails, "/opportunity-details", **vars(self))


@routes.get("")
async def show_opportunities(
    visit: Participant,
    day: Day | None = None,
    contract_id: Id | None = None,
    constraint_id: Id | None = None,
    period: PeriodStart | None = None,
    q: Words = "",
) -> Response:
    """Shows a list to choose from, unless one was chosen or there is only one."""
    if contract_id and constraint_id:
        details = await Choice(day, contract_id, constraint_id).details(visit)
        if details.periods:
            return await _show_one(visit, details, only=period)

    overview = await visit.api.get(
        OpportunityOverview, "/opportunity-overview", day=day, limit=MAX_PAGE
    )
    market, summaries, untraded = overview.market, overview.summaries, _untraded(overview.untraded)
    if len(summaries) == 1 and not (q or contract_id):
        (only,) = summaries
        details = await Choice(market.day, only.contract_id, only.constraint_id).details(visit)
        if details.periods:
            return await _show_one(visit, details, untraded=untraded)
    search = Search(q.strip())
    return await visit.render(
        "trading/opportunities.html",
        market=market,
        search=search,
        summaries=[
            s for s in summaries if search.finds(s.resource_name, s.resource_id, s.contract_id)
        ],
        untraded=untraded,
        gone=contract_id,
        obstacle=None if summaries else await first_obstacle(visit, market.day),
        readiness=await readiness_in(visit, market, overview.offered),
    )


@routes.post("")
async def place_orders(
    visit: Participant, day: Day, contract_id: Id, constraint_id: Id
) -> Response:
    choice, step = Choice(day, contract_id, constraint_id), visit.form["step"]
    # Placing leads on to another page, and so needs nothing but the periods.
    details = None if step == "place" else await choice.details(visit)
    periods = details.periods if details else await choice.periods(visit)
    with visit.form as form:
        if not periods:
            raise RefusedError("the forecast has changed, and this opportunity has gone")
        if step in ("check", "place") and (orders := drafts.orders_in(form, periods)):
            answer = await visit.api.post(
                OrderResults, "/orders", {"orders": orders}, preview=step == "check"
            )
            outcomes = outcomes_in(answer)
            if details is None:
                return await report_placing(visit, outcomes, contract_id)
            if any(each.status is OrderStatus.OPEN for each in outcomes):
                return await _show_check(visit, details, outcomes)
            for refusal in outcomes:
                form.refuse(refusal.why)
    details = details or await choice.details(visit)
    if not details.periods:
        return await show_opportunities(visit, day)
    return await _show_one(visit, details)


async def _show_one(
    visit: Visit,
    details: OpportunityDetails,
    only: datetime | None = None,
    untraded: Mapping[str, Sequence[Constraint]] | None = None,
) -> Response:
    """Shows one choice. `untraded` is given where this page replaces the whole day's list."""
    market, periods = details.market, details.periods
    placed = {order.period_start: order for order in details.open_orders}
    ready = await readiness_in(visit, market, details.offered)
    recent = record = None
    if market.gate_open:
        recent, record = await asyncio.gather(
            recent_trades(visit, periods[0].constraint_id, market.day),
            forecast_record(visit, periods[0].constraint_id),
        )
    draft = drafts.suggested(periods, placed, only)
    pictured = max(
        periods, key=lambda e: (e.period_start == only, e.forecast_curtailment_mw, e.size_mw)
    )
    return await visit.render(
        "trading/opportunity.html",
        market=market,
        action=_address_of(details),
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
        recent=recent,
        record=record,
        untraded=untraded,
    )


async def _show_check(
    visit: Visit, details: OpportunityDetails, outcomes: Sequence[Outcome]
) -> Response:
    placed = {order.period_start for order in details.open_orders}
    accepted = [each.order for each in outcomes if each.status is OrderStatus.OPEN]
    own_fields = ("form", "csrf", "nonce", "step", "period")
    return await visit.render(
        "trading/check.html",
        market=details.market,
        action=_address_of(details),
        first=details.periods[0],
        outcomes=outcomes,
        stakes=stakes(outcomes),
        queries=(await price_guide(visit)).of_orders(outcomes),
        suggested_availability=await _availability_to_try(visit, details, accepted[0]),
        accepted=[period_number(order.period_start) for order in accepted],
        replacing=sum(order.period_start in placed for order in accepted),
        typed=[pair for pair in visit.form.sent.multi_items() if pair[0] not in own_fields],
    )


async def _availability_to_try(
    visit: Visit, details: OpportunityDetails, order: Order
) -> Decimal | None:
    """Suggests a price for a bid that pays no availability, and so would match few sellers."""
    if order.side is Side.OFFER or order.availability_price or details.market.matching == "A":
        return None
    recent = await recent_trades(visit, order.constraint_id, details.market.day)
    return (recent or summary_of([])).availability_within(order.all_in_price)


def _address_of(details: OpportunityDetails) -> str:
    first = details.periods[0]
    choice = Choice(details.market.day, first.contract_id, first.constraint_id)
    return link("/opportunities", **vars(choice))


def _untraded(constraints: Iterable[Constraint]) -> dict[str, list[Constraint]]:
    by_id = defaultdict(list)
    for each in constraints:
        by_id[each.constraint_id].append(each)
    return dict(by_id)
