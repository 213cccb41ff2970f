"""Each constraint over each delivery day: as forecast, as observed and as traded."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from gridswap.market.calendar import PERIOD, day_end, day_start, delivery_day, period_of
from gridswap.market.relief import direction_of
from gridswap.market.units import watts_from_kw
from gridswap_contracts.anm import ConstraintObserved
from gridswap_contracts.values import Forecast
from gridswap_contracts.vocabulary import Direction, Unit
from gridswap_tools.report.figures.auctions import Auction


class Spell(NamedTuple):
    """A spell is a stretch of time over which a constraint was observed at one size."""

    start: datetime
    end: datetime
    size_w: int


class Period(NamedTuple):
    start: datetime
    forecast_w: int
    observed_peak_w: int | None
    auction: Auction


@dataclass
class ConstraintDay:
    """Sizes are positive for excess generation and negative for excess demand."""

    constraint_id: str
    day: date
    forecast_w: dict[datetime, int] = field(default_factory=dict)
    observed: list[Spell] = field(default_factory=list)
    auctions: dict[datetime, Auction] = field(default_factory=dict)

    @property
    def directions(self) -> list[Direction]:
        sizes_w = [*self.forecast_w.values(), *(spell.size_w for spell in self.observed)]
        return sorted({direction_of(size_w) for size_w in sizes_w if size_w}, reverse=True)

    @property
    def forecast_peak_w(self) -> int:
        return max(map(abs, self.forecast_w.values()), default=0)

    @property
    def observed_peak_w(self) -> int | None:
        return max((abs(spell.size_w) for spell in self.observed), default=None)

    @property
    def trades(self) -> int:
        return sum(len(auction.upheld) for auction in self.auctions.values())

    @property
    def traded_w(self) -> int:
        """Returns the traded power, summed over the day's periods."""
        return sum(auction.upheld_w for auction in self.auctions.values())

    @cached_property
    def periods(self) -> list[Period]:
        """Returns the periods in which the constraint was forecast, observed or traded."""
        observed_w: dict[datetime, list[int]] = defaultdict(list)
        for spell in self.observed:
            start = period_of(spell.start)
            while start < spell.end:
                observed_w[start].append(spell.size_w)
                start += PERIOD
        binding = (start for start, sizes_w in observed_w.items() if any(sizes_w))
        return [
            Period(
                start,
                self.forecast_w.get(start, 0),
                max(observed_w.get(start, ()), key=abs, default=None),
                self.auctions.get(start) or Auction(self.constraint_id, start),
            )
            for start in sorted({*self.forecast_w, *self.auctions, *binding})
        ]


def constraint_days(
    days: Sequence[date],
    forecasts: Iterable[Forecast],
    observations: Sequence[ConstraintObserved],
    auctions: Sequence[Auction] = (),
    *,
    lifetime: timedelta,
) -> list[ConstraintDay]:
    """Returns each constraint's figures for each day, sorted by day and then by constraint.

    Constraints in kVAr are left out, as they are not traded.
    """
    found: dict[tuple[date, str], ConstraintDay] = {}

    def entry(day: date, constraint_id: str) -> ConstraintDay:
        if (day, constraint_id) not in found:
            found[day, constraint_id] = ConstraintDay(constraint_id, day)
        return found[day, constraint_id]

    for auction in auctions:
        day = delivery_day(auction.period_start)
        entry(day, auction.constraint_id).auctions[auction.period_start] = auction

    for forecast in forecasts:
        if forecast.unit is Unit.KW:
            sizes_w = entry(delivery_day(forecast.period_start), forecast.constraint_id).forecast_w
            sizes_w[forecast.period_start] = forecast.size_w

    histories: dict[str, list[ConstraintObserved]] = defaultdict(list)
    for observation in observations:
        histories[observation.constraint_id].append(observation)

    for day in days:
        start, end = day_start(day), day_end(day)
        for constraint_id, history in histories.items():
            spells = list(_spells(history, start, end, lifetime))
            if (day, constraint_id) in found or any(spell.size_w for spell in spells):
                entry(day, constraint_id).observed = spells
    return [found[key] for key in sorted(found)]


def _spells(
    history: Sequence[ConstraintObserved], start: datetime, end: datetime, lifetime: timedelta
) -> Iterator[Spell]:
    """Yields the spells from `start` to `end`.

    An observation holds until the next one, across midnight too, unless it lapses first.
    """
    ends = [*(observation.time for observation in history[1:]), end]
    for observation, until in zip(history, ends, strict=True):
        since, until = max(observation.time, start), min(until, end, observation.time + lifetime)
        if since < until:
            yield Spell(since, until, watts_from_kw(observation.size_kw))
