"""Turns standing orders into a day's ordinary orders, in the room that those by hand leave."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from hashlib import sha256
from typing import NamedTuple

from gridswap.market.calendar import delivery_day
from gridswap.market.headroom import room_w
from gridswap.market.relief import direction_of, relieves
from gridswap.market.units import as_mw, mw_text, period_mwh, watts_from_mw
from gridswap_auction.rules.withholding import NO_BASELINE
from gridswap_auction.trading.rules.allowance import Allowance
from gridswap_auction.trading.rules.checks import NO_OTHER_ORDERS, Checks, fitting_activities
from gridswap_auction.trading.rules.eligibility import may_bid
from gridswap_auction.trading.rules.market import Market
from gridswap_auction.trading.rules.opportunities import (
    forecasts_listing,
    most_steps,
    opportunities_in,
)
from gridswap_auction.trading.rules.order_book import OrderBook
from gridswap_auction.trading.rules.standing_terms import applies_on, within_hours
from gridswap_contracts.curtailment_market import Opportunity
from gridswap_contracts.standing_orders import (
    PlannedOrder,
    StandingOrder,
    StandingPlan,
    UnplacedOrders,
)
from gridswap_contracts.values import Forecast, Order
from gridswap_contracts.vocabulary import Activity, Direction, Side, Unit

Slot = tuple[str, str, datetime]
"""A contract, a constraint and a period."""


def plan_day(
    market: Market,
    day: date,
    standing: Iterable[StandingOrder],
    by_hand: Sequence[Order],
    withdrawn: Iterable[Order] = (),
) -> list[PlannedOrder]:
    """Returns what the standing orders do on a day. `by_hand` are the open orders, oldest first.

    A resource's plan does not depend on the orders of any other, so an owner can be shown its own.
    """
    due = sorted((s for s in standing if applies_on(s, day)), key=lambda s: s.standing_order_id)
    if not due:
        return []
    planner = _Planner(market, day, {each.resource_id for each in due}, by_hand, withdrawn)
    covered = [(each, list(planner.covered_by(each))) for each in due]
    # By resource too, because a contract's former holder may still have standing orders on it.
    newest = {(s.resource_id, _slot(s, f)): s for s, forecasts in covered for f in forecasts}
    plan: list[PlannedOrder] = []
    for each, forecasts in covered:
        own = [f for f in forecasts if newest[each.resource_id, _slot(each, f)] is each]
        plan += planner.plan(each, own)
    return plan


def unplaced(plan: Iterable[PlannedOrder]) -> list[UnplacedOrders]:
    failures: dict[int, list[PlannedOrder]] = defaultdict(list)
    for each in plan:
        if each.failed:
            failures[each.standing_order_id].append(each)
    return [
        UnplacedOrders(
            standing_order_id,
            own[0].contract_id,
            own[0].resource_id,
            len({each.period_start for each in own}),
            own[0].explanation,
        )
        for standing_order_id, own in failures.items()
    ]


def summed_up(plan: Sequence[PlannedOrder]) -> Iterator[StandingPlan]:
    volumes_w: dict[tuple[int, str], list[int]] = {}
    for each in plan:
        own = volumes_w.setdefault((each.standing_order_id, each.resource_id), [])
        if each.order:
            own.append(watts_from_mw(each.order.volume_mw))
    failed = {each.standing_order_id: (each.periods, each.explanation) for each in unplaced(plan)}
    for (number, resource_id), own in volumes_w.items():
        failure = failed.get(number, (0, ""))
        yield StandingPlan(number, resource_id, len(own), period_mwh(sum(own)), *failure)


def with_unused_id(order: Order, used: Container[tuple[str, str]]) -> Order:
    """An order by hand may have any id, even the one that a standing order would give."""
    while (order.contract_id, order.order_id) in used:
        digest = sha256(order.order_id.encode()).hexdigest()
        order = replace(order, order_id=f"standing-{digest[:32]}")
    return order


class _NoOrder(NamedTuple):
    why: str
    failed: bool = True


class _Planner:
    def __init__(
        self,
        market: Market,
        day: date,
        resource_ids: set[str],
        by_hand: Sequence[Order],
        withdrawn: Iterable[Order],
    ) -> None:
        self._market, self._day = market, day
        self._book, self._checks = OrderBook(), Checks(market)
        self._by_hand = {_slot_of(order) for order in by_hand}
        self._withdrawn = {_slot_of(order) for order in withdrawn}
        self._contract_w: Counter[tuple[str, datetime]] = Counter()
        self._resource_w: Counter[tuple[str, datetime]] = Counter()
        self._activity: dict[tuple[str, datetime], Activity | None] = {}
        found = opportunities_in(market, self._forecasts(resource_ids), resource_ids)
        self._chances = {(o.contract_id, o.constraint_id, o.period_start): o for o in found}
        theirs = {contract.contract_id for contract in market.master.among(resource_ids)}
        for order in by_hand:
            if order.contract_id in theirs:
                self._admit(order)

    def covered_by(self, standing: StandingOrder) -> Iterator[Forecast]:
        for forecast in self._forecasts({standing.resource_id}):
            if (
                standing.constraint_id in (None, forecast.constraint_id)
                and within_hours(standing, forecast.period_start)
                and self._market.factors.of(forecast.constraint_id, standing.resource_id) > 0
                and self._concerns(standing, direction_of(forecast.size_w))
            ):
                yield forecast

    def plan(self, standing: StandingOrder, forecasts: list[Forecast]) -> Iterator[PlannedOrder]:
        """Takes the periods in turn, and in each the constraint with the greatest need first."""

        def turn(forecast: Forecast) -> tuple[datetime, Decimal, int, str]:
            chance = self._chances.get(_slot(standing, forecast))
            curtailed = chance.forecast_curtailment_mw if chance else Decimal(0)
            return forecast.period_start, -curtailed, -abs(forecast.size_w), forecast.constraint_id

        allowance = Allowance(standing)
        return (self._plan(standing, each, allowance) for each in sorted(forecasts, key=turn))

    def _forecasts(self, resource_ids: set[str]) -> list[Forecast]:
        return [
            each
            for each in forecasts_listing(self._market.outlook, resource_ids)
            if each.unit is Unit.KW and delivery_day(each.period_start) == self._day
        ]

    def _concerns(self, standing: StandingOrder, direction: Direction) -> bool:
        """A constraint of the other direction is no constraint, for this standing order."""
        if standing.activity:
            return relieves(standing.activity, direction)
        contract = self._market.master.by_id.get(standing.contract_id)
        if contract is None or standing.side is Side.OFFER:
            return True
        return may_bid(contract, direction) or not any(may_bid(contract, d) for d in Direction)

    def _plan(self, standing: StandingOrder, at: Forecast, allowance: Allowance) -> PlannedOrder:
        ids = standing.standing_order_id, standing.contract_id, standing.resource_id
        made = self._excluded(standing, at) or self._place(standing, at, allowance)
        if isinstance(made, Order):
            return PlannedOrder(*ids, at.constraint_id, at.period_start, made)
        return PlannedOrder(*ids, at.constraint_id, at.period_start, None, made.why, made.failed)

    def _excluded(self, standing: StandingOrder, at: Forecast) -> _NoOrder | None:
        if _slot(standing, at) in self._by_hand:
            return _NoOrder("An order placed by hand takes precedence.", failed=False)
        if _slot(standing, at) in self._withdrawn:
            return _NoOrder("An order was withdrawn by hand, so none is placed.", failed=False)
        contract = self._market.master.by_id.get(standing.contract_id)
        if contract is None or contract.resource_id != standing.resource_id:
            return _NoOrder(
                f"The merit order list no longer gives {standing.resource_id} "
                f"the contract {standing.contract_id}."
            )
        return None

    def _place(
        self, standing: StandingOrder, at: Forecast, allowance: Allowance
    ) -> Order | _NoOrder:
        contract = self._market.master.by_id[standing.contract_id]
        step_w = self._market.finest_step_w(contract)
        smallest = _order(standing, at, self._activity_for(standing, at), step_w)
        if why := self._obstacle(smallest, standing.resource_id):
            return _NoOrder(why)
        chance = self._chances.get(_slot(standing, at))
        if not (chance and (largest_w := self._largest_w(smallest, chance))):
            return _NoOrder(f"{standing.resource_id} has no room left to trade.")
        if not (wanted_w := _wanted_w(standing, chance, step_w)):
            return _NoOrder("No curtailment is forecast for it.", failed=False)
        if wanted_w < step_w:
            return _NoOrder(f"Its volume is less than its smallest step of {mw_text(step_w)}.")
        if (left_w := self._left_w(smallest, min(wanted_w, largest_w))) < step_w:
            return _NoOrder("Its other orders in this period take up the volume.", failed=False)
        if not (steps := allowance.cut(left_w // step_w, step_w, chance.sellers)):
            return _NoOrder("Its daily limit was reached.")
        order = replace(smallest, volume_mw=as_mw(steps * step_w))
        if why := self._admit(order):
            return _NoOrder(why)
        allowance.spend(steps, step_w, chance.sellers)
        return order

    def _activity_for(self, standing: StandingOrder, at: Forecast) -> Activity | None:
        if standing.activity or standing.side is Side.BID:
            return standing.activity
        contract = self._market.master.by_id[standing.contract_id]
        chance = self._chances.get(_slot(standing, at))
        fitting = fitting_activities(contract, direction_of(at.size_w))
        choices = chance.activities if chance and chance.activities else fitting
        # A resource offers only one activity in a period.
        begun = self._activity.get((standing.resource_id, at.period_start))
        return begun if begun in choices else choices[0]

    def _left_w(self, order: Order, total_w: int) -> int:
        """Returns how much of a total the period's other orders leave, on any constraint."""
        market, start = self._market, order.period_start
        left_w = total_w - self._contract_w[order.contract_id, start]
        if order.side is Side.BID or order.activity is None:
            return left_w
        resource_id = market.master.holder_of(order.contract_id)
        baseline_w = market.baselines_w.get((resource_id, start))
        site_w = room_w(market.master.held_by(resource_id), order.activity, baseline_w)
        return min(left_w, site_w - self._resource_w[resource_id, start])

    def _obstacle(self, order: Order, resource_id: str) -> str | None:
        market, start = self._market, order.period_start
        if refusal := self._checks.refusal(order, NO_OTHER_ORDERS):
            return refusal.explanation
        if order.side is Side.BID or order.activity is None:
            return None
        if market.rulebook.safeguards and (resource_id, start) not in market.baselines_w:
            return NO_BASELINE
        return market.why_withheld(resource_id, order.activity, start)

    def _largest_w(self, order: Order, chance: Opportunity | None) -> int:
        if order.side is Side.BID or order.activity is None:
            return watts_from_mw(chance.largest_volume_mw) if chance else 0
        contract = self._market.master.by_id[order.contract_id]
        step_w = self._market.finest_step_w(contract)
        steps = most_steps(self._market, contract, step_w, order.period_start, order.activity)
        return (steps or 0) * step_w

    def _admit(self, order: Order) -> str | None:
        if refusal := self._book.admit(self._market, order):
            return refusal.explanation
        site = self._market.master.holder_of(order.contract_id), order.period_start
        volume_w = watts_from_mw(order.volume_mw)
        self._contract_w[order.contract_id, order.period_start] += volume_w
        self._resource_w[site] += volume_w
        self._activity[site] = order.activity
        return None


def _wanted_w(standing: StandingOrder, chance: Opportunity, step_w: int) -> int:
    wanted_w = watts_from_mw(standing.volume_mw or chance.largest_volume_mw)
    by_default = standing.side is Side.BID and not (standing.volume_rule or standing.volume_mw)
    if by_default or standing.volume_rule == "forecast":
        return min(wanted_w, -(-watts_from_mw(chance.forecast_curtailment_mw) // step_w) * step_w)
    return wanted_w


def _order(standing: StandingOrder, at: Forecast, activity: Activity | None, watts: int) -> Order:
    # A digest, because the two ids together could be longer than an id may be.
    digest = sha256(f"{standing.contract_id}\n{at.constraint_id}".encode()).hexdigest()
    return Order(
        f"standing-{at.period_start:%Y%m%dT%H%MZ}-{digest[:16]}",
        *_slot(standing, at),
        standing.side,
        as_mw(watts),
        standing.all_in_price,
        standing.availability_price,
        activity,
    )


def _slot(standing: StandingOrder, forecast: Forecast) -> Slot:
    return standing.contract_id, forecast.constraint_id, forecast.period_start


def _slot_of(order: Order) -> Slot:
    return order.contract_id, order.constraint_id, order.period_start
