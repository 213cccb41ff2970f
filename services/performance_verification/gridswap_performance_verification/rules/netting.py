"""A site's power is the net of its meters, and is unknown while any of them is missing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction
from itertools import pairwise

from gridswap.errors import RefusedError
from gridswap.market.calendar import MINUTE, PERIOD_MINUTES, period_of, periods_between
from gridswap_contracts.values import AwaitedMeter, Meter
from gridswap_performance_verification.rules.readings import Series, by_minute


@dataclass(frozen=True, slots=True)
class SiteMeters:
    """A period needs the meters that the site had when it began.

    So a seller cannot improve an event by adding, dropping or swapping a meter afterwards.
    """

    present: tuple[Meter, ...] = ()
    former: tuple[tuple[datetime, tuple[Meter, ...]], ...] = ()
    """Each earlier set with the time at which it ended, oldest first."""

    def at(self, period: datetime) -> tuple[Meter, ...]:
        return next((meters for until, meters in self.former if period < until), self.present)

    @property
    def ever(self) -> dict[str, str | None]:
        """Returns the latest direction of each meter that the site has had, keyed by MPAN."""
        sets = *(meters for _, meters in self.former), self.present
        return {meter.mpan: meter.direction for meters in sets for meter in meters}


def check_meter(place: str, mpan: str, series: Series, meters: SiteMeters) -> None:
    """Refuses a stranger's meter, and a sign that would add what should be subtracted."""
    if mpan not in meters.ever:
        raise RefusedError(f"{place}: {mpan} is not a registered meter of {series.resource_id}")
    then = meters.at(period_of(series.start))
    if len(then) == 1:
        return
    if Meter(mpan, "import") in then and max(series.watts) > 0:
        raise RefusedError(f"{place}: {mpan} counts import, so its mw must be 0 or negative")
    if Meter(mpan, "export") in then and min(series.watts) < 0:
        raise RefusedError(f"{place}: {mpan} counts export, so its mw must be 0 or positive")


def periods_in(series: Series) -> list[datetime]:
    return list(periods_between(series.start, series.end))


class MeterHistory:
    """Holds one site's readings by meter. Add them oldest issue first: later ones correct them."""

    def __init__(self, resource_id: str, meters: SiteMeters) -> None:
        self._resource_id, self._meters = resource_id, meters
        self._read: dict[datetime, dict[str, list[Series]]] = defaultdict(lambda: defaultdict(list))

    def add(self, mpan: str, series: Series) -> None:
        for period in periods_in(series):
            self._read[period][mpan].append(series)

    def net(self, period: datetime) -> list[Series]:
        """Returns the net over each shortest interval on which all the meters' readings end.

        A half hour's reading says nothing of its minutes, so finer ones are averaged to match it.
        """
        read = self._read[period]
        meters = [by_minute(read[m.mpan], period, PERIOD_MINUTES) for m in self._meters.at(period)]
        minutes = list(zip(*meters, strict=True))
        cuts = [n for n in range(1, len(minutes)) if all(map(_ends, minutes[n - 1], minutes[n]))]
        found = []
        for first, after in pairwise([0, *cuts, PERIOD_MINUTES]):
            readings = [reading for minute in minutes[first:after] for reading in minute]
            if readings and all(readings):
                watts = round(Fraction(sum(r.watts for r in readings if r), after - first))
                start = period + first * MINUTE
                found.append(Series(self._resource_id, start, after - first, [watts]))
        return joined(found)

    def awaited(self, periods: Iterable[datetime]) -> list[AwaitedMeter]:
        """Returns each meter that lacks a minute which another of the site's meters has."""
        spans: dict[str, tuple[datetime, datetime]] = {}
        for period in sorted(periods):
            for mpan, first, after in self._lacking(period, self._read[period]):
                spans[mpan] = spans.get(mpan, (first,))[0], after
        return [AwaitedMeter(self._resource_id, mpan, *spans[mpan]) for mpan in sorted(spans)]

    def _lacking(
        self, period: datetime, read: Mapping[str, Sequence[Series]]
    ) -> Iterator[tuple[str, datetime, datetime]]:
        has = {
            mpan: {n for n, r in enumerate(by_minute(history, period, PERIOD_MINUTES)) if r}
            for mpan, history in read.items()
        }
        any_has = set[int]().union(*has.values())
        for meter in self._meters.at(period):
            if lacks := any_has - has.get(meter.mpan, set()):
                yield meter.mpan, period + min(lacks) * MINUTE, period + (max(lacks) + 1) * MINUTE


def joined(in_order: Iterable[Series]) -> list[Series]:
    """Joins one site's series where they follow on at the same interval."""
    runs: list[tuple[Series, list[int]]] = []
    follows = None
    for series in in_order:
        if (series.start, series.interval_minutes) != follows:
            runs.append((series, []))
        runs[-1][1].extend(series.watts)
        follows = series.end, series.interval_minutes
    return [replace(first, watts=watts) for first, watts in runs]


def _ends(reading: object, following: object) -> bool:
    return reading is None or reading is not following
