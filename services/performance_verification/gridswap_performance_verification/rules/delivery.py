"""What a seller delivered in a period, measured against its baseline."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from gridswap.market.calendar import PERIOD_MINUTES
from gridswap.market.relief import MOVEMENT
from gridswap_contracts.values import Delivery, Engagement, Instruction, MeasuredInterval, Trade
from gridswap_contracts.vocabulary import SettlementStatus
from gridswap_performance_verification.rules.instructed import instructed_w, record_of
from gridswap_performance_verification.rules.readings import Reading, Series, by_minute


@dataclass(frozen=True, slots=True)
class Evidence:
    """All that is on record about one seller in one period."""

    period_start: datetime
    trades: Sequence[Trade]
    instructions: Sequence[Instruction]
    engagements: Sequence[Engagement]
    """Those of the whole delivery day."""
    baseline_w: int | None
    readings: Sequence[Series]
    """Oldest issue first."""
    capacity_w: int


def measure(evidence: Evidence, *, past_data_deadline: bool) -> Delivery:
    asked_w = instructed_by_minute(evidence)
    minutes_of: dict[Reading | None, list[int]] = defaultdict(list)
    readings = by_minute(
        evidence.readings, evidence.period_start, PERIOD_MINUTES, evidence.capacity_w
    )
    for minute, reading in enumerate(readings):
        minutes_of[reading].append(minute)

    movement = MOVEMENT[evidence.trades[0].activity]
    intervals = []
    for reading, minutes in minutes_of.items():
        instructed = tuple(minute for minute in minutes if asked_w[minute])
        instructed_wmin = sum(asked_w[minute] for minute in instructed)
        if not instructed:
            continue
        delivered_wmin = None
        if reading is not None and evidence.baseline_w is not None:
            moved_wmin = movement * (reading.watts - evidence.baseline_w) * len(minutes)
            delivered_wmin = min(instructed_wmin, max(0, moved_wmin))
        intervals.append(MeasuredInterval(instructed, instructed_wmin, delivered_wmin))

    if all(interval.delivered_wmin is not None for interval in intervals):
        status = SettlementStatus.SETTLED
    elif past_data_deadline:
        status = SettlementStatus.SETTLED_WITHOUT_DATA
    else:
        status = SettlementStatus.AWAITING_DATA
    return Delivery(evidence.trades[0].seller.resource_id, status, tuple(intervals))


def instructed_by_minute(evidence: Evidence) -> list[int]:
    """Over all the seller's contracts, each capped at the volume that it traded."""
    traded_w: Counter[str] = Counter()
    for trade in evidence.trades:
        traded_w[trade.seller.contract_id] += trade.volume_w
    total_w = [0] * PERIOD_MINUTES
    for contract_id, cap_w in traded_w.items():
        record = record_of(contract_id, evidence.engagements, evidence.instructions)
        for minute, power_w in enumerate(
            instructed_w(record, evidence.period_start, PERIOD_MINUTES)
        ):
            total_w[minute] += min(power_w, cap_w)
    return total_w
