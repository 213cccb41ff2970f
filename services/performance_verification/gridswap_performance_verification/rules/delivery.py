"""What a seller delivered in a period, measured against its baseline."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from gridswap.market.calendar import PERIOD_MINUTES
from gridswap.market.relief import MOVEMENT
from gridswap_contracts.values import Delivery, Engagement, Instruction, MeasuredInterval, Trade
from gridswap_contracts.vocabulary import SettlementStatus
from gridswap_performance_verification.rules.instructed import Setpoint, in_force, record_of
from gridswap_performance_verification.rules.ranked_offers import offer_deliveries
from gridswap_performance_verification.rules.readings import Series, by_interval


@dataclass(frozen=True, slots=True)
class Evidence:
    """All that is on record about one seller in one period."""

    period_start: datetime
    trades: Sequence[Trade]
    instructions: Sequence[Instruction]
    engagements: Sequence[Engagement]
    """Of the delivery day: at least those that bear on the period, and one for each contract."""
    baseline_w: int | None
    readings: Sequence[Series]
    """Oldest issue first."""
    capacity_w: int


def measure(evidence: Evidence, *, past_data_deadline: bool) -> Delivery:
    setpoints = _setpoints(evidence)
    intervals = _intervals(evidence, _capped_total_w(evidence.trades, setpoints))
    if None not in [interval.delivered_wmin for interval in intervals]:
        status = SettlementStatus.SETTLED
    elif past_data_deadline:
        status = SettlementStatus.SETTLED_WITHOUT_DATA
    else:
        status = SettlementStatus.AWAITING_DATA
    trade = evidence.trades[0]
    offers = offer_deliveries(evidence.trades, setpoints, intervals) if trade.price_ranked else ()
    return Delivery(trade.seller.resource_id, status, tuple(intervals), offers)


def instructed_by_minute(evidence: Evidence) -> list[int]:
    """Over all the seller's contracts, each capped at the volume that it traded."""
    return _capped_total_w(evidence.trades, _setpoints(evidence))


def _intervals(evidence: Evidence, asked_w: Sequence[int]) -> list[MeasuredInterval]:
    """Those that were instructed. A large day has over a million, so the loop makes few calls."""
    if not any(asked_w):
        return []
    movement, baseline_w = MOVEMENT[evidence.trades[0].activity], evidence.baseline_w
    intervals = []
    instructed: tuple[int, ...]
    for minutes, watts in by_interval(
        evidence.readings, evidence.period_start, PERIOD_MINUTES, evidence.capacity_w
    ):
        if len(minutes) == 1:
            instructed, instructed_wmin = minutes, asked_w[minutes[0]]
        else:
            instructed = tuple(minute for minute in minutes if asked_w[minute])
            instructed_wmin = sum(asked_w[minute] for minute in instructed)
        if not instructed_wmin:
            continue
        if watts is None or baseline_w is None:
            delivered_wmin = None
        elif (moved_wmin := movement * (watts - baseline_w) * len(minutes)) > instructed_wmin:
            delivered_wmin = instructed_wmin
        else:
            delivered_wmin = moved_wmin if moved_wmin > 0 else 0
        intervals.append(MeasuredInterval(instructed, instructed_wmin, delivered_wmin))
    return intervals


def _setpoints(evidence: Evidence) -> dict[str, list[Setpoint | None]]:
    """By contract and minute."""

    def by_minute_of(record: Sequence[Setpoint]) -> list[Setpoint | None]:
        return in_force(record, evidence.period_start, PERIOD_MINUTES)

    setpoints = {}
    for contract_id in {trade.seller.contract_id for trade in evidence.trades}:
        found = by_minute_of(record_of(contract_id, evidence.engagements, evidence.instructions))
        if evidence.engagements and evidence.trades[0].price_ranked:
            # The ANM curtails what the same contract did not offer. That must not undo our calls.
            ours = by_minute_of(record_of(contract_id, (), evidence.instructions))
            found = [
                max(both, key=lambda each: each.volume_w if each else 0)
                for both in zip(ours, found, strict=True)
            ]
        setpoints[contract_id] = found
    return setpoints


def _capped_total_w(
    trades: Sequence[Trade], setpoints: Mapping[str, Sequence[Setpoint | None]]
) -> list[int]:
    traded_w: dict[str, int] = defaultdict(int)
    for trade in trades:
        traded_w[trade.seller.contract_id] += trade.volume_w
    total_w = [0] * PERIOD_MINUTES
    for contract_id, cap_w in traded_w.items():
        for minute, setpoint in enumerate(setpoints[contract_id]):
            if setpoint:
                total_w[minute] += volume_w if (volume_w := setpoint.volume_w) < cap_w else cap_w
    return total_w
