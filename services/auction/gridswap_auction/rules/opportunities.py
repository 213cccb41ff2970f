"""Where each contract stands in the queue of a constraint, and what it could trade."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from gridswap.market.relief import direction_of, is_curtailable, may_bid, may_offer
from gridswap.market.units import as_mw
from gridswap_auction.rules.checks import allowed_activities, baseline_room_w
from gridswap_auction.rules.market import Market
from gridswap_contracts.values import Contract, Forecast
from gridswap_contracts.vocabulary import Activity, Direction, Side, Unit


@dataclass(frozen=True, slots=True)
class Opportunity:
    """Of the `queue_mw` that can be curtailed, `ahead_mw` goes before its own `curtailable_mw`."""

    constraint_id: str
    period_start: datetime
    gate_closure: datetime
    direction: Direction
    size_mw: Decimal
    contract_id: str
    resource_id: str
    resource_name: str
    side: Side
    activities: tuple[Activity, ...]
    position: int
    ahead_mw: Decimal
    curtailable_mw: Decimal
    queue_mw: Decimal
    forecast_curtailment_mw: Decimal
    largest_volume_mw: Decimal
    step_mw: Decimal
    all_or_nothing: bool
    buyers: int
    buyers_mw: Decimal
    sellers: int
    sellers_mw: Decimal


def opportunities(market: Market, forecast: Forecast) -> list[Opportunity]:
    """One for each registered contract that may trade on the constraint, in merit order."""
    if forecast.unit is not Unit.KW:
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
        if contract in buyers or contract in sellers:
            activities = sellers.get(contract, ())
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
                    largest_volume_mw=as_mw(_largest_w(market, contract, activities, forecast)),
                    buyers=len(buyers),
                    buyers_mw=buyers_mw,
                    sellers=len(sellers),
                    sellers_mw=sellers_mw,
                )
            )
        ahead_w += own_w
    return found


def _largest_w(
    market: Market, contract: Contract, activities: tuple[Activity, ...], forecast: Forecast
) -> int:
    largest_w = contract.value_w
    baseline_w = market.baselines_w.get((contract.resource_id, forecast.period_start))
    if activities and baseline_w is not None:
        room_w = max(baseline_room_w(contract, activity, baseline_w) for activity in activities)
        largest_w = min(largest_w, room_w)
    return largest_w - largest_w % market.finest_step_w(contract)
