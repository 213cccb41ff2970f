"""Where each contract stands in the queue of a constraint, and what it could trade."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from gridswap.market.calendar import delivery_day
from gridswap.market.headroom import curtailable_part_w, room_w
from gridswap.market.network import Ratio
from gridswap.market.outlook import Outlook
from gridswap.market.relief import direction_of, is_curtailable
from gridswap.market.runs import cap_in
from gridswap.market.units import as_mw
from gridswap_auction.trading.rules.checks import fitting_activities
from gridswap_auction.trading.rules.eligibility import may_bid, may_offer
from gridswap_auction.trading.rules.market import Market
from gridswap_contracts.curtailment_market import Opportunity, OpportunitySummary
from gridswap_contracts.values import Contract, Forecast
from gridswap_contracts.vocabulary import Activity, Direction, Side, Unit


class _Room(NamedTuple):
    """Holds a contract's activities in a period, most room first, and the most it can trade."""

    activities: tuple[Activity, ...]
    largest_w: int


class _Place(NamedTuple):
    """Holds the queue position of a contract that may trade. A buyer has no activities."""

    contract: Contract
    activities: tuple[Activity, ...]
    position: int
    ahead_w: Ratio
    """The rows ahead give this much relief."""
    curtailable_w: int
    step_w: int
    factor: Ratio

    def curtailed_w(self, size_w: int) -> int:
        """Returns the forecast curtailment in the contract's own watts, rounded up."""
        return min(self.curtailable_w, max(0, -((self.ahead_w - size_w) // self.factor)))

    def room(self, market: Market, start: datetime) -> _Room | None:
        """Returns None if no offer of the contract could be matched in the period."""
        if not self.activities:
            return _Room((), self.contract.value_w // self.step_w * self.step_w)
        steps = {
            each: most
            for each in self.activities
            if (most := most_steps(market, self.contract, self.step_w, start, each)) is not None
        }
        activities = tuple(sorted(steps, key=steps.__getitem__, reverse=True))
        return _Room(activities, steps[activities[0]] * self.step_w) if activities else None


def most_steps(
    market: Market, contract: Contract, step_w: int, start: datetime, activity: Activity
) -> int | None:
    """Returns how many steps a seller can offer, or None if no such offer could be matched."""
    resource_id = contract.resource_id
    held = market.master.held_by(resource_id)
    baseline_w = market.baselines_w.get((resource_id, start))

    def is_curtailable_anyway(steps: int) -> bool:
        return curtailable_part_w(held, activity, steps * step_w, baseline_w) > 0

    if is_curtailable_anyway(1) or market.why_withheld(resource_id, activity, start):
        return None
    most_w = min(contract.value_w, room_w(held, activity, baseline_w))
    asset = market.limited.get(resource_id)
    if asset and (cap := cap_in(start, asset, market.sold_w.get(resource_id, {}))):
        most_w = min(most_w, cap.left_w)
    if is_curtailable_anyway(steps := most_w // step_w):
        return bisect_left(range(1, steps), True, key=is_curtailable_anyway)
    return steps


_Period = tuple[Forecast, _Place, _Room]


class _Queue:
    """Holds what depends only on a constraint's resources and direction, not on the period."""

    def __init__(self, market: Market, forecast: Forecast, wanted: Container[str] | None) -> None:
        self._market, self._direction = market, direction_of(forecast.size_w)
        self.places: list[_Place] = []
        buyers_w: list[int] = []
        sellers_w: list[int] = []
        ahead_w: Ratio = 0
        for position, contract in enumerate(market.master.among(forecast.resource_ids), 1):
            factor = market.factors.of(forecast.constraint_id, contract.resource_id)
            if factor <= 0:
                continue
            own_w = contract.value_w if is_curtailable(contract, self._direction) else 0
            activities = _activities_if_trading(market, contract, self._direction)
            if activities is not None:
                (sellers_w if activities else buyers_w).append(contract.value_w)
                if wanted is None or contract.resource_id in wanted:
                    step_w = market.finest_step_w(contract)
                    place = _Place(contract, activities, position, ahead_w, own_w, step_w, factor)
                    self.places.append(place)
            ahead_w += own_w * factor
        self._queue_mw = as_mw(round(ahead_w))
        self._buyers, self._buyers_mw = len(buyers_w), as_mw(sum(buyers_w))
        self._sellers, self._sellers_mw = len(sellers_w), as_mw(sum(sellers_w))

    def opportunities(self, forecast: Forecast) -> Iterator[Opportunity]:
        market, size_w, start = self._market, abs(forecast.size_w), forecast.period_start
        gate, size_mw = market.gate_for(start), as_mw(size_w)
        for place in self.places:
            if (room := place.room(market, start)) is None:
                continue
            contract, _, position, ahead_w, own_w, step_w, factor = place
            activities, largest_w = room
            yield Opportunity(
                constraint_id=forecast.constraint_id,
                period_start=start,
                gate_closure=gate,
                direction=self._direction,
                size_mw=size_mw,
                contract_id=contract.contract_id,
                resource_id=contract.resource_id,
                resource_name=contract.resource_name,
                side=Side.OFFER if activities else Side.BID,
                activities=activities,
                position=position,
                ahead_mw=as_mw(round(ahead_w)),
                curtailable_mw=as_mw(own_w),
                queue_mw=self._queue_mw,
                step_mw=as_mw(step_w),
                all_or_nothing=market.is_all_or_nothing(contract),
                forecast_curtailment_mw=as_mw(place.curtailed_w(size_w)),
                largest_volume_mw=as_mw(largest_w),
                buyers=self._buyers,
                buyers_mw=self._buyers_mw,
                sellers=self._sellers,
                sellers_mw=self._sellers_mw,
                factor=Decimal(factor.numerator) / factor.denominator,
            )


def opportunities(market: Market, forecast: Forecast) -> list[Opportunity]:
    """Returns an opportunity for each registered contract that may trade on the constraint.

    They are in merit order.
    """
    return list(opportunities_in(market, [forecast], None))


def opportunities_in(
    market: Market, forecasts: Iterable[Forecast], resource_ids: Container[str] | None
) -> Iterator[Opportunity]:
    """Yields the opportunities of the given resources, or of all, for each forecast in turn."""
    for forecast, queue in _with_queues(market, forecasts, resource_ids):
        yield from queue.opportunities(forecast)


def forecasts_listing(outlook: Outlook, resource_ids: Collection[str] | None) -> list[Forecast]:
    """Returns the forecasts that list any of the resources, ordered by constraint and then time."""
    forecasts = outlook.forecasts
    if resource_ids is None:
        return forecasts
    listed_in = _listed_in(outlook)
    return [forecasts[n] for n in sorted({n for r in resource_ids for n in listed_in.get(r, ())})]


def tradable_periods(market: Market, resource_ids: Collection[str] | None) -> int:
    """Counts the periods in which any of the given resources, or of all, has an opportunity."""
    queues = _with_queues(market, forecasts_listing(market.outlook, resource_ids), resource_ids)
    return len({each.period_start for each, queue in queues if any(queue.opportunities(each))})


def summaries(market: Market, resource_ids: Collection[str] | None) -> Iterator[OpportunitySummary]:
    """Yields summaries for the given resources, or all, ordered by contract and then constraint."""
    forecasts = forecasts_listing(market.outlook, resource_ids)
    grouped: dict[tuple[str, str], list[_Period]] = defaultdict(list)
    for forecast, queue in _with_queues(market, forecasts, resource_ids):
        for place in queue.places:
            if room := place.room(market, forecast.period_start):
                key = place.contract.contract_id, forecast.constraint_id
                grouped[key].append((forecast, place, room))
    return (_summary(grouped[key]) for key in sorted(grouped))


def invited(market: Market, forecasts: Iterable[Forecast]) -> dict[date, set[str]]:
    """Returns the resources that have any opportunity, keyed by delivery day."""
    found: dict[date, set[str]] = defaultdict(set)
    waiting: dict[tuple[date, _Queue], list[_Place]] = {}
    for forecast, queue in _with_queues(market, forecasts, None):
        day, still = delivery_day(forecast.period_start), []
        for place in waiting.get((day, queue), queue.places):
            if place.room(market, forecast.period_start):
                found[day].add(place.contract.resource_id)
            else:
                still.append(place)
        waiting[day, queue] = still
    return found


def _summary(periods: Sequence[_Period]) -> OpportunitySummary:
    (first, place, _), (last, _, _) = periods[0], periods[-1]
    return OpportunitySummary(
        contract_id=place.contract.contract_id,
        constraint_id=first.constraint_id,
        resource_id=place.contract.resource_id,
        resource_name=place.contract.resource_name,
        side=Side.OFFER if place.activities else Side.BID,
        periods=len(periods),
        first_period=first.period_start,
        last_period=last.period_start,
        size_mw=as_mw(max(abs(f.size_w) for f, _, _ in periods)),
        forecast_curtailment_mw=as_mw(max(p.curtailed_w(abs(f.size_w)) for f, p, _ in periods)),
        largest_volume_mw=as_mw(max(room.largest_w for _, _, room in periods)),
    )


def _with_queues(
    market: Market, forecasts: Iterable[Forecast], resource_ids: Container[str] | None
) -> Iterator[tuple[Forecast, _Queue]]:
    """Yields each forecast that is traded, with its queue."""
    if market.rulebook.price_ranked:
        return
    queues: dict[tuple[str, tuple[str, ...], bool], _Queue] = {}
    for forecast in forecasts:
        if forecast.unit is Unit.KW:
            key = forecast.constraint_id, forecast.resource_ids, forecast.size_w > 0
            if key not in queues:
                queues[key] = _Queue(market, forecast, resource_ids)
            yield forecast, queues[key]


@lru_cache(maxsize=4)
def _listed_in(outlook: Outlook) -> dict[str, list[int]]:
    listed_in = defaultdict(list)
    for n, forecast in enumerate(outlook.forecasts):
        for resource_id in forecast.resource_ids:
            listed_in[resource_id].append(n)
    return listed_in


def _activities_if_trading(
    market: Market, contract: Contract, direction: Direction
) -> tuple[Activity, ...] | None:
    if not (contract.registered and market.is_qualified(contract)):
        return None
    if may_offer(contract):
        if contract.resource_id in market.suspended:
            return None
        held = market.master.held_by(contract.resource_id)
        fitting = fitting_activities(contract, direction)
        # A baseline of 0 leaves the least to be curtailed, so these are ruled out in every period.
        return tuple(each for each in fitting if not curtailable_part_w(held, each, 1, 0)) or None
    return () if may_bid(contract, direction) else None
