"""An asset's registered limits and its last run decide what it can do at this moment."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Self

from gridswap.market.calendar import HOUR, MINUTE, PERIOD
from gridswap.market.units import WATTS_PER_MW
from gridswap_contracts.fields import EARLIEST, LATEST
from gridswap_contracts.values import Asset
from gridswap_dispatch.rules.evidence import Pace
from gridswap_dispatch.rules.runs import Run
from gridswap_dispatch.rules.sites import UNLIMITED_W

AT_ONCE = timedelta(0)
# Energy is counted in watt-microseconds, which makes every sum of it exact.
_TICK = timedelta(microseconds=1)
_SECOND = timedelta(seconds=1)


@dataclass(frozen=True, slots=True)
class Ability:
    """This says how much an asset may be instructed, and how much of that it gives by when."""

    most_w: int = UNLIMITED_W
    gives_w: int = UNLIMITED_W
    """A failed seller gives no more than this."""
    must_run: bool = False
    response: timedelta = AT_ONCE
    ready_w: int = 0
    """It has had time to reach this much."""
    running_w: int = 0
    ready_in: timedelta = AT_ONCE
    """It reaches `running_w` after this long."""
    gives_percent: int = 100
    """A seller that has been falling short gives this much of any instruction."""
    last_percent: int = 100
    """Its last reading showed only this much, which stands until `in_doubt_until`."""
    in_doubt_until: datetime | None = None

    def at_pace(self, pace: Pace) -> Self:
        if pace.steady:
            return replace(self, gives_percent=pace.percent)
        return replace(self, last_percent=pace.percent, in_doubt_until=pace.until)

    def given_w(self, instructed_w: int) -> int:
        return min(self.gives_w, instructed_w * self.gives_percent // 100)

    def reaches_w(self, within: timedelta) -> int:
        """Returns the most that it can reach in less than a given time."""
        if self.response < within:
            return UNLIMITED_W
        return self.running_w if self.ready_in < within else self.ready_w

    def waits(self, volume_w: int) -> list[timedelta]:
        """Returns how long it is until each part of a volume arrives."""
        stages = (self.ready_w, self.ready_in), (self.running_w, self.response)
        return [wait for above_w, wait in stages if wait and volume_w > above_w]


def has_limits(asset: Asset) -> bool:
    spans = asset.response_minutes, asset.min_run_minutes, asset.recovery_minutes
    return any(spans) or asset.max_run_minutes is not None or asset.energy_mwh is not None


def ability(asset: Asset, run: Run | None, now: datetime, movement: int) -> Ability:
    if asset.max_run_minutes == 0:
        return Ability(most_w=0)
    response = _span(asset.response_minutes)
    if run and run.goes_on(now, movement) and not _is_spent(asset, run, now):
        running_w = run.volumes_w[-1]
        return Ability(
            most_w=max(running_w, _for_a_second_w(asset, run, now)),
            must_run=now < run.started_at + _span(asset.min_run_minutes),
            response=response,
            ready_w=min(running_w, run.least_w(now - response, min(now, run.ends_at))),
            running_w=running_w,
            ready_in=max(AT_ONCE, _rises(run)[-1] + response - now),
        )
    if run and now < rested_at(asset, run):
        return Ability(most_w=0)
    return Ability(most_w=_for_a_second_w(asset, None, now), response=response)


def latest_stop(
    asset: Asset, run: Run | None, now: datetime, movement: int, volume_w: int
) -> datetime:
    """Returns when an asset that moves this much from now on reaches its longest run or energy."""
    current = run if run and run.goes_on(now, movement) else None
    stop = LATEST
    if asset.max_run_minutes:
        stop = (current.started_at if current else now) + _span(asset.max_run_minutes)
    left = _energy_left(asset, current, now)
    if left is not None and volume_w and left // volume_w < (stop - now) // _TICK:
        stop = (now + max(0, left) // volume_w * _TICK).replace(microsecond=0)
    return max(stop, now)


def rested_at(asset: Asset, run: Run) -> datetime:
    """Returns when the asset may start again.

    One that has run to its limit needs some break, or the limit would mean nothing.
    """
    if asset.recovery_minutes or not _is_spent(asset, run, run.ends_at):
        return run.ends_at + _span(asset.recovery_minutes)
    return run.ends_at + (PERIOD if asset.recovery_minutes is None else MINUTE)


def next_edge(asset: Asset, run: Run, now: datetime) -> datetime | None:
    """Returns the next time at which the asset's ability changes by itself."""
    return min((edge for edge in _edges(asset, run) if edge > now), default=None)


def last_edge(asset: Asset, run: Run, now: datetime) -> datetime:
    """Returns the latest time, up to now, at which the asset's ability changed by itself."""
    return max((edge for edge in _edges(asset, run) if edge <= now), default=EARLIEST)


def _edges(asset: Asset, run: Run) -> list[datetime]:
    edges = [rested_at(asset, run)]
    if run.volumes_w[-1]:
        edges += run.ends_at, run.started_at + _span(asset.min_run_minutes)
        edges += (rise + _span(asset.response_minutes) for rise in _rises(run))
    return edges


def _is_spent(asset: Asset, run: Run, now: datetime) -> bool:
    now = min(now, run.ends_at)
    if asset.max_run_minutes and now >= run.started_at + _span(asset.max_run_minutes):
        return True
    left = _energy_left(asset, run, now)
    # Stop times are rounded down to the second, so a little is always left over.
    last_w = next((each for each in reversed(run.volumes_w) if each), 0)
    return left is not None and left < max(1, last_w * (_SECOND // _TICK) * (now == run.ends_at))


def _energy_left(asset: Asset, run: Run | None, now: datetime) -> int | None:
    if asset.energy_mwh is None:
        return None
    left = int(asset.energy_mwh * WATTS_PER_MW) * (HOUR // _TICK)
    if run:
        spans = pairwise((*run.times, max(run.times[-1], min(now, run.ends_at))))
        for (start, end), volume_w in zip(spans, run.volumes_w, strict=True):
            left -= volume_w * ((end - start) // _TICK)
    return left


def _for_a_second_w(asset: Asset, run: Run | None, now: datetime) -> int:
    left = _energy_left(asset, run, now)
    return UNLIMITED_W if left is None else left // (_SECOND // _TICK)


def _rises(run: Run) -> list[datetime]:
    steps = zip(run.times, pairwise((0, *run.volumes_w)), strict=True)
    return [time for time, (before_w, after_w) in steps if after_w > before_w]


def _span(minutes: int | None) -> timedelta:
    return (minutes or 0) * MINUTE
