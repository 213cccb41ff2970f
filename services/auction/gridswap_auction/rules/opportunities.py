"""Where each contract stands in the queue of a constraint, and what it could trade."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from gridswap.market.relief import direction_of, is_curtailable, may_bid, may_offer
from gridswap.market.units import as_mw
from gridswap_auction.rules.checks import allowed_activities, baseline_room_w
from gridswap_auction.rules.market import Market
from gridswap_contracts.curtailment_market import Opportunity
from gridswap_contracts.values import Contract, Forecast
from gridswap_contracts.vocabulary import Activity, Side, Unit


@dataclass(frozen=True, slots=True)
class OpportunitySummary:
    """A contract's opportunities on one constraint. Each figure is the largest of its periods'."""

    contract_id: str
    constraint_id: str
    resource_id: str
    resource_name: str
    side: Side
    periods: int
    first_period: datetime
    last_period: datetime
    size_mw: Decimal
    forecast_curtailment_mw: Decimal
    largest_volume_mw: Decimal


def opportunities(
    market: Market, forecast: Forecast, resource_ids: Container[str] | None = None
) -> list[Opportunity]:
    """One for each registered contract that may trade on the constraint, in merit order."""
    if forecast.unit is not Unit.KW or market.rulebook.price_ranked:
        return []
    direction, size_w = direction_of(forecast.size_w), abs(forecast.size_w)
    queue = market.master.among(forecast.resource_ids)
    registered = [
        contract for contract in queue if contract.registered and market.is_qualified(contract)
    ]
    buyers = {contract for contract in registered if may_bid(contract, direction)}
    sellers = {
        contract: activities
        for contract in registered
        if may_offer(contract)
        and (activities := allowed_activities(market.master, contract, direction))
    }
    buyers_mw = as_mw(sum(contract.value_w for contract in buyers))
    sellers_mw = as_mw(sum(contract.value_w for contract in sellers))
    queue_mw = as_mw(sum(each.value_w for each in queue if is_curtailable(each, direction)))

    found, ahead_w = [], 0
    for position, contract in enumerate(queue, 1):
        own_w = contract.value_w if is_curtailable(contract, direction) else 0
        wanted = resource_ids is None or contract.resource_id in resource_ids
        if wanted and (contract in buyers or contract in sellers):
            rooms_w = {a: _room_w(market, contract, a, forecast) for a in sellers.get(contract, ())}
            activities = tuple(sorted(rooms_w, key=lambda activity: -rooms_w[activity]))
            largest_w = max(rooms_w.values(), default=_room_w(market, contract, None, forecast))
            found.append(
                Opportunity(
                    constraint_id=forecast.constraint_id,
                    period_start=forecast.period_start,
                    gate_closure=market.gate_for(forecast.period_start),
                    direction=direction,
                    size_mw=as_mw(size_w),
                    contract_id=contract.contract_id,
                    resource_id=contract.resource_id,
                    resource_name=contract.resource_name,
                    side=Side.BID if contract in buyers else Side.OFFER,
                    activities=activities,
                    position=position,
                    ahead_mw=as_mw(ahead_w),
                    curtailable_mw=as_mw(own_w),
                    queue_mw=queue_mw,
                    step_mw=as_mw(market.finest_step_w(contract)),
                    all_or_nothing=market.is_all_or_nothing(contract),
                    forecast_curtailment_mw=as_mw(min(own_w, max(0, size_w - ahead_w))),
                    largest_volume_mw=as_mw(largest_w),
                    buyers=len(buyers),
                    buyers_mw=buyers_mw,
                    sellers=len(sellers),
                    sellers_mw=sellers_mw,
                )
            )
        ahead_w += own_w
    return found


def summaries(found: Iterable[Opportunity]) -> Iterator[OpportunitySummary]:
    grouped: dict[tuple[str, str], list[Opportunity]] = defaultdict(list)
    for each in found:
        grouped[each.contract_id, each.constraint_id].append(each)
    for (contract_id, constraint_id), periods in sorted(grouped.items()):
        yield OpportunitySummary(
            contract_id=contract_id,
            constraint_id=constraint_id,
            resource_id=periods[0].resource_id,
            resource_name=periods[0].resource_name,
            side=periods[0].side,
            periods=len(periods),
            first_period=min(each.period_start for each in periods),
            last_period=max(each.period_start for each in periods),
            size_mw=max(each.size_mw for each in periods),
            forecast_curtailment_mw=max(each.forecast_curtailment_mw for each in periods),
            largest_volume_mw=max(each.largest_volume_mw for each in periods),
        )


def _room_w(
    market: Market, contract: Contract, activity: Activity | None, forecast: Forecast
) -> int:
    room_w = contract.value_w
    baseline_w = market.baselines_w.get((contract.resource_id, forecast.period_start))
    if activity and baseline_w is not None:
        room_w = min(room_w, baseline_room_w(contract, activity, baseline_w))
    return room_w - room_w % market.finest_step_w(contract)
