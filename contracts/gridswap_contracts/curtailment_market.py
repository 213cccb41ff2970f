"""Answers of the curtailment market's API that a service gives and the portal reads."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from gridswap_contracts.vocabulary import Activity, Direction, Side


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
    """For an offer. The first is the one with room for the largest volume."""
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


@dataclass(frozen=True, slots=True)
class EventMinute:
    """A figure that is not known is null. So is the fulfilment of a minute with no instruction."""

    time: datetime
    instructed_mw: Decimal
    baseline_mw: Decimal | None
    metered_mw: Decimal | None
    fulfilment: Decimal | None


@dataclass(frozen=True)
class DispatchEvent:
    """An unbroken run of instructed minutes. Delivery is null while any of them lacks data."""

    resource_id: str
    activity: Activity
    start: datetime
    end: datetime
    instructed_mwh: Decimal
    delivered_mwh: Decimal | None
    minutes: tuple[EventMinute, ...]
    """Its own, and up to ten of the traded periods' on either side."""
