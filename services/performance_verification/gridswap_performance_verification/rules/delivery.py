"""What a seller delivered in a period, measured against its baseline."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from gridswap.market.calendar import PERIOD_MINUTES
from gridswap.market.relief import MOVEMENT
from gridswap_contracts.values import Delivery, Engagement, Instruction, MeasuredInterval, Trade
from gridswap_contracts.vocabulary import SettlementStatus
from gridswap_performance_verification.rules.instructed import traded_record_w
from gridswap_performance_verification.rules.observed import Observation
from gridswap_performance_verification.rules.ranked_offers import (
    Call,
    calls_by_minute,
    offer_deliveries,
)
from gridswap_performance_verification.rules.readings import (
    Reading,
    Series,
    a_reading_a_minute,
    by_minute,
)


@dataclass(frozen=True, slots=True)
class Evidence:
    """Holds all that is on record about one seller in one period."""

    period_start: datetime
    trades: Sequence[Trade]
    instructions: Sequence[Instruction]
    engagements: Sequence[Engagement]
    """These include all that bear on the period."""
    baseline_w: int | None
    readings: Sequence[Series]
    """Oldest issue first."""
    capacity_w: int
    observations: Sequence[Observation] = ()
    """Only the ANM's curtailment of a ranked offer depends on these."""


def measure(evidence: Evidence, *, past_data_deadline: bool) -> Delivery:
    if not evidence.trades[0].price_ranked:
        return _delivery(evidence, _traded_w(evidence), past_data_deadline)
    calls = _calls(evidence)
    delivery = _delivery(evidence, _called_w(calls), past_data_deadline)
    return replace(delivery, offers=offer_deliveries(calls, delivery))


def instructed_by_minute(evidence: Evidence) -> list[int]:
    """Returns each minute's instructed power, summed over the seller's contracts.

    Each contract is capped at the volume that it traded.
    """
    return _called_w(_calls(evidence)) if evidence.trades[0].price_ranked else _traded_w(evidence)


def _delivery(evidence: Evidence, asked_w: Sequence[int], past_data_deadline: bool) -> Delivery:
    seller, status = evidence.trades[0].seller.resource_id, SettlementStatus.SETTLED
    if not any(asked_w):
        return Delivery(seller, status, ())
    movement, baseline_w = MOVEMENT[evidence.trades[0].activity], evidence.baseline_w
    metered = evidence.readings, evidence.period_start, PERIOD_MINUTES, evidence.capacity_w
    if baseline_w is not None and (metered_w := a_reading_a_minute(*metered)):
        delivered_w = [
            _counted(movement * (watts - baseline_w), asked)
            for watts, asked in zip(metered_w, asked_w, strict=True)
        ]
        return Delivery(seller, status, (), (), tuple(asked_w), tuple(delivered_w))

    minutes_of: dict[Reading | None, list[int]] = defaultdict(list)
    for minute, reading in enumerate(by_minute(*metered)):
        minutes_of[reading].append(minute)
    intervals = []
    for reading, minutes in minutes_of.items():
        if not (instructed := tuple(minute for minute in minutes if asked_w[minute])):
            continue
        instructed_wmin, delivered_wmin = sum(asked_w[minute] for minute in instructed), None
        if reading is not None and baseline_w is not None:
            moved_wmin = movement * (reading.watts - baseline_w) * len(minutes)
            delivered_wmin = _counted(moved_wmin, instructed_wmin)
        elif past_data_deadline:
            status = SettlementStatus.SETTLED_WITHOUT_DATA
        else:
            status = SettlementStatus.AWAITING_DATA
        intervals.append(MeasuredInterval(instructed, instructed_wmin, delivered_wmin))
    return Delivery(seller, status, tuple(intervals))


def _counted(moved: int, instructed: int) -> int:
    """Over-delivery earns nothing, and moving the wrong way costs nothing more."""
    return instructed if moved > instructed else moved if moved > 0 else 0


def _calls(evidence: Evidence) -> list[list[Call]]:
    return calls_by_minute(
        evidence.trades,
        evidence.instructions,
        evidence.engagements,
        evidence.observations,
        evidence.period_start,
    )


def _called_w(calls: Sequence[Sequence[Call]]) -> list[int]:
    return [sum(call.volume_w for call in of_minute) for of_minute in calls]


def _traded_w(evidence: Evidence) -> list[int]:
    caps_w: dict[str, int] = defaultdict(int)
    for trade in evidence.trades:
        caps_w[trade.seller.contract_id] += trade.volume_w
    total_w = [0] * PERIOD_MINUTES
    for contract_id, cap_w in caps_w.items():
        record_w = traded_record_w(
            contract_id, evidence.instructions, evidence.engagements, evidence.period_start
        )
        for minute, volume_w in enumerate(record_w):
            total_w[minute] += volume_w if volume_w < cap_w else cap_w
    return total_w
