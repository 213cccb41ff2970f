"""Meter readings, and which of them counts for each minute."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import compress, count, repeat
from typing import NamedTuple

from gridswap.errors import RefusedError
from gridswap.market.calendar import MINUTE, iso
from gridswap_contracts.metering import MeterSeries
from gridswap_contracts.values import FlaggedReadings
from gridswap_performance_verification.rules.capacity import is_implausible
from gridswap_performance_verification.rules.plain_readings import in_watts

MAX_SERIES_MINUTES = 24 * 60


@dataclass(frozen=True, slots=True)
class Series:
    """Holds back-to-back readings, each the mean power over its interval."""

    resource_id: str
    start: datetime
    interval_minutes: int
    watts: Sequence[int]

    @property
    def end(self) -> datetime:
        return self.start + len(self.watts) * self.interval_minutes * MINUTE


class Reading(NamedTuple):
    """`first_minute` counts from the start of the span that was asked for, and may be negative."""

    first_minute: int
    minutes: int
    watts: int


def in_whole_watts(batch: Sequence[MeterSeries]) -> list[Series]:
    """Returns a series for each of the batch's, unless two contradict each other."""
    accepted = [
        Series(series.resource_id, series.start, series.interval_minutes, watts)
        for series, watts in zip(batch, in_watts(batch), strict=True)
    ]
    _refuse_contradictions(accepted, [(series.resource_id, series.mpan) for series in batch])
    return accepted


def in_pieces(batch: Iterable[Series]) -> list[Series]:
    """Returns the series in pieces of at most a day, so that the store can find them."""
    return [piece for series in batch for piece in _pieces(series)]


def flag(series: Series, capacity_w: int) -> FlaggedReadings | None:
    largest_w = max(series.watts, key=abs)
    if not is_implausible(largest_w, capacity_w):
        return None
    places = [n for n, watts in enumerate(series.watts) if is_implausible(watts, capacity_w)]
    first, after = (
        series.start + n * series.interval_minutes * MINUTE for n in (places[0], places[-1] + 1)
    )
    return FlaggedReadings(series.resource_id, first, after, len(places), largest_w, capacity_w)


def by_minute(
    history: Iterable[Series], start: datetime, minutes: int, capacity_w: int = 0
) -> list[Reading | None]:
    """Returns the reading that counts for each minute from `start`.

    Later series correct earlier ones.

    One far above the capacity counts as missing, because it would be paid as full delivery or none.
    """
    counted: list[Reading | None] = [None] * minutes
    for series in history:
        offset, length = (series.start - start) // MINUTE, series.interval_minutes
        first, last = max(0, -offset // length), max(0, -((offset - minutes) // length))
        if not (watts := series.watts[first:last]):
            continue
        begins = offset + first * length
        found: list[Reading | None] = [*map(Reading, count(begins, length), repeat(length), watts)]
        if is_implausible(max(watts, key=abs), capacity_w):
            found = [None if r and is_implausible(r.watts, capacity_w) else r for r in found]
        if length > 1:
            found = [reading for reading in found for _ in range(length)]
        low, high = max(0, begins), min(minutes, begins + len(found))
        counted[low:high] = found[low - begins : high - begins]
    return counted


def undisturbed(readings: Sequence[Reading | None], told: Iterable[bool]) -> list[Reading | None]:
    """Blanks each reading in whose interval the site was told to move."""
    left_out = set(compress(readings, told))
    return [None if reading in left_out else reading for reading in readings]


def a_reading_a_minute(
    history: Iterable[Series], start: datetime, minutes: int, capacity_w: int
) -> list[int] | None:
    """Returns the watts that `by_minute` would give, by a fast path for the usual case.

    That case is consecutive one-minute series that cover the span. Otherwise it returns None.
    """
    watts: list[int] = []
    for series in history:
        offset = (series.start - start) // MINUTE
        if series.interval_minutes > 1 or max(0, offset) != len(watts):
            return None
        watts += series.watts[max(0, -offset) : minutes - offset]
    whole = len(watts) == minutes and not is_implausible(max(watts, key=abs), capacity_w)
    return watts if whole else None


def _pieces(series: Series) -> list[Series]:
    length = series.interval_minutes
    if len(series.watts) <= (most := MAX_SERIES_MINUTES // length):
        return [series]
    return [
        replace(series, start=series.start + n * length * MINUTE, watts=series.watts[n : n + most])
        for n in range(0, len(series.watts), most)
    ]


def _refuse_contradictions(batch: Sequence[Series], meters: Sequence[Hashable]) -> None:
    """Refuses two values for one time in a batch, as nothing says which is the correction."""
    earlier: dict[Hashable, list[tuple[int, Series]]] = defaultdict(list)
    times_named = Counter(meters)
    repeated = [(n, s) for n, s in enumerate(batch) if times_named[meters[n]] > 1]
    for n, series in sorted(repeated, key=lambda numbered: numbered[1].start):
        overlapping = [(m, s) for m, s in earlier[meters[n]] if s.end > series.start]
        for m, other in overlapping:
            minutes = (min(other.end, series.end) - series.start) // MINUTE
            ours, theirs = (by_minute([s], series.start, minutes) for s in (series, other))
            for minute in (minute for minute in range(minutes) if ours[minute] != theirs[minute]):
                raise RefusedError(
                    f"series[{n}]: series[{m}] gives {series.resource_id} a different reading "
                    f"at {iso(series.start + minute * MINUTE)}"
                )
        # Of the series that agree, the one that reaches furthest stands for them all.
        candidates = [*overlapping, (n, series)]
        earlier[meters[n]] = [max(candidates, key=lambda numbered: numbered[1].end)]
