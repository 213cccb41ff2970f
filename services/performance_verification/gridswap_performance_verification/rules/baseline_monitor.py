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
from gridswap_performance_verification.rules.instructed import told_to_move
from gridswap_performance_verification.rules.observed import Observation
from gridswap_performance_verification.rules.readings import (
    Series,
    a_reading_a_minute,
    by_minute,
    undisturbed,
)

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
    observations: Sequence[Observation] = ()


def baseline_warning(seller: SellersDay) -> BaselineWarning | None:
    gaps_w = _uninstructed_gaps(seller)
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


def _uninstructed_gaps(seller: SellersDay) -> dict[datetime, list[int]]:
    """Returns reading minus baseline for each minute that no instruction affected, by period."""
    periods = periods_of(seller.day)
    start, minutes = periods[0], len(periods) * PERIOD_MINUTES
    touched = told_to_move(seller.instructions, seller.engagements, start, minutes)
    if metered_w := a_reading_a_minute(seller.readings, start, minutes, seller.capacity_w):
        alone = [not each for each in touched]
    else:
        readings = by_minute(seller.readings, start, minutes, seller.capacity_w)
        metered_w = [reading.watts if reading else 0 for reading in readings]
        alone = [reading is not None for reading in undisturbed(readings, touched)]
    gaps_w = {}
    for n, period in enumerate(periods):
        if (baseline_w := seller.baselines_w.get(period)) is not None:
            own = slice(n * PERIOD_MINUTES, (n + 1) * PERIOD_MINUTES)
            gaps_w[period] = [watts - baseline_w for watts in compress(metered_w[own], alone[own])]
    return gaps_w
