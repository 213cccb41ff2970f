"""Finds baselines that are steadily off in the direction that pays.

A seller that declares more than it would have generated seems to turn down without doing anything.
That shows when nobody has asked it to move.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from fractions import Fraction
from itertools import compress

from gridswap.market.calendar import PERIOD_MINUTES, periods_of
from gridswap.market.relief import MOVEMENT
from gridswap_contracts.values import BaselineWarning, Engagement, Instruction, Trade
from gridswap_performance_verification.rules.instructed import instructed_w, record_of
from gridswap_performance_verification.rules.readings import Series, by_interval

LEAST_MINUTES = 60
STEADY_SHARE = Fraction(80, 100)
LEAST_BIAS_OF_VOLUME = Fraction(5, 100)


@dataclass(frozen=True)
class SellersDay:
    day: date
    resource_id: str
    trades: Sequence[Trade]
    instructions: Sequence[Instruction]
    engagements: Sequence[Engagement]
    """Those of any of the resource's contracts."""
    baselines_w: Mapping[datetime, int]
    readings: Sequence[Series]
    capacity_w: int


def baseline_warning(seller: SellersDay) -> BaselineWarning | None:
    gaps_w = _gaps_when_left_alone(seller)
    for activity in sorted({trade.activity for trade in seller.trades}):
        movement = MOVEMENT[activity]
        sold_w: dict[datetime, int] = defaultdict(int)
        for trade in seller.trades:
            sold_w[trade.period_start] += trade.volume_w * (MOVEMENT[trade.activity] == movement)
        # In a period that it sold the other way, this direction earns it nothing.
        bias_w = [movement * w for start in gaps_w if sold_w.get(start) != 0 for w in gaps_w[start]]
        volumes_w = [volume_w for volume_w in sold_w.values() if volume_w]
        if len(bias_w) < LEAST_MINUTES:
            continue
        mean_w, paying = Fraction(sum(bias_w), len(bias_w)), sum(each > 0 for each in bias_w)
        steady = paying >= STEADY_SHARE * len(bias_w)
        if steady and mean_w >= LEAST_BIAS_OF_VOLUME * Fraction(sum(volumes_w), len(volumes_w)):
            return BaselineWarning(
                seller.resource_id, seller.day, activity, len(bias_w), paying, round(mean_w)
            )
    return None


def _gaps_when_left_alone(seller: SellersDay) -> dict[datetime, list[int]]:
    """By period, each minute's reading less its baseline, where no instruction touched it."""
    periods = periods_of(seller.day)
    start, minutes = periods[0], len(periods) * PERIOD_MINUTES
    shared = {share.contract_id for each in seller.instructions for share in each.shares}
    records = [
        *(record_of(contract_id, (), seller.instructions) for contract_id in shared),
        *(
            record_of(c, seller.engagements, ())
            for c in {e.contract_id for e in seller.engagements}
        ),
    ]
    disturbed = {
        minute
        for record in records
        for minute in compress(range(minutes), instructed_w(record, start, minutes))
    }
    metered_w: list[list[int]] = [[] for _ in periods]
    for interval, watts in by_interval(seller.readings, start, minutes, seller.capacity_w):
        if watts is not None and disturbed.isdisjoint(interval):
            for minute in interval:
                metered_w[minute // PERIOD_MINUTES].append(watts)
    return {
        period: [watts - baseline_w for watts in own]
        for period, own in zip(periods, metered_w, strict=True)
        if (baseline_w := seller.baselines_w.get(period)) is not None
    }
