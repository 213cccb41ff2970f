"""An asset's limits say how much more it can sell, given the periods that it has sold already.

A run is an unbroken series of periods with a sale, on any of its contracts and constraints.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

from gridswap.market.calendar import MINUTE, PERIOD, PERIOD_MINUTES
from gridswap.market.units import WATT_MINUTES_PER_MWH
from gridswap_contracts.values import Asset

Sales = Mapping[str, Mapping[datetime, int]]
"""These are the watts sold, keyed by resource and then by period."""
Tally = defaultdict[str, Counter[datetime]]
"""These are sales to which more can be added."""
JUDGED_OVER_MINUTES = 5
"""Fallback needs this many measured minutes to tell whether a seller delivers."""


class Cap(NamedTuple):
    """An asset can sell `left_w` more in a period. `reason` is a clause that names the limit."""

    left_w: int
    reason: str


def has_run_limits(asset: Asset) -> bool:
    capped = asset.max_run_minutes is not None or bool(asset.recovery_minutes or asset.energy_mwh)
    return capped or is_slow(asset)


def is_slow(asset: Asset) -> bool:
    """Returns whether one period alone is too short a run for the asset."""
    return _shortest_run(asset) > PERIOD


def is_too_slow(start: datetime, asset: Asset, sold: Container[datetime]) -> bool:
    """Returns whether the run around a period would end before the asset could be seen to deliver.

    Its buyers would escape curtailment, and it could never fail.
    """
    if not is_slow(asset):
        return False
    first, last = _end_of_run(start, sold, -PERIOD), _end_of_run(start, sold, PERIOD)
    return last + PERIOD - first < _shortest_run(asset)


def copy_of(sales: Sales) -> Tally:
    return defaultdict(Counter, {key: Counter(sold_w) for key, sold_w in sales.items()})


def cap_in(start: datetime, asset: Asset, sold_w: Mapping[datetime, int]) -> Cap | None:
    """Returns what an asset can still sell in a period, or None if no limit bears on it.

    Later sales count too, since the market operator can match a day ahead of the one before it.
    """
    first, last = _end_of_run(start, sold_w, -PERIOD), _end_of_run(start, sold_w, PERIOD)
    run = [first + n * PERIOD for n in range((last - first) // PERIOD + 1)]
    if asset.max_run_minutes is not None and len(run) * PERIOD_MINUTES > asset.max_run_minutes:
        return Cap(0, f"the asset can run for at most {asset.max_run_minutes} minutes at a time")
    if asset.recovery_minutes:
        apart = PERIOD + asset.recovery_minutes * MINUTE
        if any(first - apart < sold < first or last < sold < last + apart for sold in sold_w):
            return Cap(0, f"the asset needs {asset.recovery_minutes} minutes between runs")
    if asset.energy_mwh is None:
        return None
    whole_w = int(asset.energy_mwh * WATT_MINUTES_PER_MWH) // PERIOD_MINUTES
    left_w = max(0, whole_w - sum(sold_w.get(period, 0) for period in run))
    return Cap(left_w, f"the asset has {asset.energy_mwh.normalize():f} MWh for one run")


def _shortest_run(asset: Asset) -> timedelta:
    return ((asset.response_minutes or 0) + JUDGED_OVER_MINUTES) * MINUTE


def _end_of_run(start: datetime, sold: Container[datetime], step: timedelta) -> datetime:
    while start + step in sold:
        start += step
    return start
