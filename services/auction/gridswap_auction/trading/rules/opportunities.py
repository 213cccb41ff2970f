"""Where each contract stands in the queue of a constraint, and what it could trade."""

from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from gridswap.market.outlook import Outlook
from gridswap.market.relief import direction_of, is_curtailable
from gridswap.market.units import as_mw
from gridswap_auction.trading.rules.checks import allowed_activities, baseline_room_w
from gridswap_auction.trading.rules.eligibility import may_bid, may_offer
from gridswap_auction.trading.rules.market import Market
from gridswap_contracts.curtailment_market import Opportunity, OpportunitySummary
from gridswap_contracts.values import Contract, Forecast
from gridswap_contracts.vocabulary import Activity, Direction, Side, Unit


class _Place(NamedTuple):
    """Holds the queue position of a contract that may trade. A buyer has no activities."""

    contract: Contract
    activities: tuple[Activity, ...]
    position: int
    ahead_w: int
    curtailable_w: int
    step_w: int

    def curtailed_w(self, size_w: int) -> int:
        return min(self.curtailable_w, max(0, size_w - self.ahead_w))

    def room(self, market: Market, forecast: Forecast) -> tuple[tuple[Activity, ...], int]:
        """Returns the contract's activities, most room first, and the most that it can trade."""
        contract, step_w = self.contract, self.step_w
        baseline_w = market.baselines_w.get((contract.resource_id, forecast.period_start))
        if baseline_w is None or not self.activities:
            return self.activities, contract.value_w // step_w * step_w
        steps = {
            each: min(contract.value_w, baseline_room_w(contract, each, baseline_w)) // step_w
            for each in self.activities
        }
        activities = tuple(sorted(steps, key=steps.__getitem__, reverse=True))
        return activities, steps[activities[0]] * step_w


class _Queue:
    """Holds what depends only on a constraint's resources and direction, not on the period."""

    def __init__(self, market: Market, forecast: Forecast, wanted: Container[str] | None) -> None:
        self._market, self._direction = market, direction_of(forecast.size_w)
        self.places: list[_Place] = []
        buyers_w: list[int] = []
        sellers_w: list[int] = []
        ahead_w = 0
        for position, contract in enumerate(market.master.among(forecast.resource_ids), 1):
            own_w = contract.value_w if is_curtailable(contract, self._direction) else 0
            activities = _activities_if_trading(market, contract, self._direction)
            if activities is not None:
                (sellers_w if activities else buyers_w).append(contract.value_w)
                if wanted is None or contract.resource_id in wanted:
                    step_w = market.finest_step_w(contract)
                    place = _Place(contract, activities, position, ahead_w, own_w, step_w)
                    self.places.append(place)
            ahead_w += own_w
        self._queue_mw = as_mw(ahead_w)
        self._buyers, self._buyers_mw = len(buyers_w), as_mw(sum(buyers_w))
        self._sellers, self._sellers_mw = len(sellers_w), as_mw(sum(sellers_w))

    def opportunities(self, forecast: Forecast) -> Iterator[Opportunity]:
        market, size_w, start = self._market, abs(forecast.size_w), forecast.period_start
        gate, size_mw = market.gate_for(start), as_mw(size_w)
        for place in self.places:
            contract, _, position, ahead_w, own_w, step_w = place
            activities, largest_w = place.room(market, forecast)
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
                ahead_mw=as_mw(ahead_w),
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


def summaries(market: Market, resource_ids: Collection[str] | None) -> Iterator[OpportunitySummary]:
    """Yields summaries for the given resources, or all, ordered by contract and then constraint."""
    forecasts = forecasts_listing(market.outlook, resource_ids)
    grouped: dict[tuple[str, str], list[tuple[Forecast, _Place]]] = defaultdict(list)
    for forecast, queue in _with_queues(market, forecasts, resource_ids):
        for place in queue.places:
            grouped[place.contract.contract_id, forecast.constraint_id].append((forecast, place))
    return (_summary(market, grouped[key]) for key in sorted(grouped))


def _summary(market: Market, periods: Sequence[tuple[Forecast, _Place]]) -> OpportunitySummary:
    (first, place), (last, _) = periods[0], periods[-1]
    return OpportunitySummary(
        contract_id=place.contract.contract_id,
        constraint_id=first.constraint_id,
        resource_id=place.contract.resource_id,
        resource_name=place.contract.resource_name,
        side=Side.OFFER if place.activities else Side.BID,
        periods=len(periods),
        first_period=first.period_start,
        last_period=last.period_start,
        size_mw=as_mw(max(abs(f.size_w) for f, _ in periods)),
        forecast_curtailment_mw=as_mw(max(p.curtailed_w(abs(f.size_w)) for f, p in periods)),
        largest_volume_mw=as_mw(max(p.room(market, f)[1] for f, p in periods)),
    )


def _with_queues(
    market: Market, forecasts: Iterable[Forecast], resource_ids: Container[str] | None
) -> Iterator[tuple[Forecast, _Queue]]:
    """Yields each forecast that is traded, with its queue."""
    if market.rulebook.price_ranked:
        return
    queues: dict[tuple[tuple[str, ...], bool], _Queue] = {}
    for forecast in forecasts:
        if forecast.unit is Unit.KW:
            if (key := (forecast.resource_ids, forecast.size_w > 0)) not in queues:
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
        return allowed_activities(market.master, contract, direction) or None
    return () if may_bid(contract, direction) else None
