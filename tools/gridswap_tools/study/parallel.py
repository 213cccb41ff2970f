"""Shares a study among the cores. Totals are whole numbers, so the sharing changes no result.

A design's days must be played in order, since each day's list comes from the days before. But
designs do not depend on each other, and nor do a day's half hours, unless a seller has a daily
limit. So the designs are split into lanes, which go at their own pace, and a lane's day into parts.
"""

import io
import pickle
from collections import defaultdict, deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import groupby
from math import ceil
from typing import Any

from gridswap.market.calendar import delivery_day
from gridswap_tools.study.designs import BASELINES, DESIGNS, Design
from gridswap_tools.study.half_hours import HalfHour, Overloads
from gridswap_tools.study.network import Study
from gridswap_tools.study.play import Comparison, DayTotals, play_day
from gridswap_tools.study.played import Record, record_of
from gridswap_tools.study.workers import Submit, usable_cores, workers

# Half hours x sites x designs. Less than this is over in about the time that workers take to start.
WORTH_SHARING = 150_000
# A lane's records are held until the slowest lane has played the same day.
MOST_DAYS_AHEAD = 6


def play_on_every_core(
    comparison: Comparison, overloads: Overloads
) -> Generator[Record, None, None]:
    """Yields a record of each half hour, in order. The totals are complete after the last."""
    size = len(overloads) * len(comparison.study.sites) * len(comparison.tallies)
    if size < WORTH_SHARING or (cores := usable_cores()) == 1:
        yield from map(record_of, comparison.play(overloads))
        return
    with workers(cores) as submit:
        yield from _Schedule(comparison, overloads, cores, submit).records()


@dataclass
class _Lane:
    designs: Sequence[Design]
    parts_per_day: int
    days_played: int = 0
    playing: list[Future[bytes]] = field(default_factory=list)
    unreported: deque[list[Record]] = field(default_factory=deque)


class _Schedule:
    def __init__(
        self, comparison: Comparison, overloads: Overloads, cores: int, submit: Submit
    ) -> None:
        self._comparison, self._submit = comparison, submit
        self._study = study = comparison.study
        by_day = groupby(overloads.places, lambda place: delivery_day(study.starts[place]))
        self._days = [(day, list(places)) for day, places in by_day]
        self._lanes = _lanes(study, list(comparison.tallies), cores)
        self._codec = _Codec(study)
        # A worker gets each day's power as it needs it, and so never holds the year.
        self._outline = pickle.dumps(
            replace(study, starts=(), exports_w=study.exports_w[:0], background_w=None)
        )

    def records(self) -> Iterator[Record]:
        for _ in self._days:
            self._advance()
            while not all(lane.unreported for lane in self._lanes):
                playing = (future for lane in self._lanes for future in lane.playing)
                if not any(
                    lane.playing and all(map(Future.done, lane.playing)) for lane in self._lanes
                ):
                    wait([each for each in playing if not each.done()], None, FIRST_COMPLETED)
                self._advance()
            for parts in zip(*(lane.unreported.popleft() for lane in self._lanes), strict=True):
                found = {design: its for part in parts for design, its in part.entries.items()}
                yield parts[0]._replace(entries={d: found[d] for d in self._comparison.tallies})

    def _advance(self) -> None:
        """Takes in each lane's finished day, and starts its next, the slowest lane first."""
        for lane in sorted(self._lanes, key=lambda each: each.days_played):
            if lane.playing and all(future.done() for future in lane.playing):
                parts = [self._codec.loads(future.result()) for future in lane.playing]
                day, _ = self._days[lane.days_played]
                self._comparison.end_day(day, [totals for totals, _ in parts])
                lane.unreported.append([record for _, records in parts for record in records])
                lane.playing = []
                lane.days_played += 1
            is_due = lane.days_played < len(self._days) and len(lane.unreported) < MOST_DAYS_AHEAD
            if is_due and not lane.playing:
                self._start(lane)

    def _start(self, lane: _Lane) -> None:
        study, orders = self._study, self._comparison.orders(lane.designs)
        _, places = self._days[lane.days_played]
        length = ceil(len(places) / lane.parts_per_day)
        for first in range(0, len(places), length):
            half_hours = [
                (n, study.starts[n], study.exports_w[n], study.flows_uw[n])
                for n in places[first : first + length]
            ]
            part = self._codec.dumps((orders, half_hours))
            lane.playing.append(self._submit(_play_part, self._outline, part))


def _lanes(study: Study, designs: Sequence[Design], cores: int) -> list[_Lane]:
    """Keeps designs together where it can, because they share much of a half hour's work."""
    markets = [design for design in designs if design not in BASELINES]
    if not (markets and any(site.trades and site.daily_wmin for site in study.sites)):
        return [_Lane(designs, 4 * cores)]
    by_rule = defaultdict(list)
    for design in markets:
        by_rule[design.matching].append(design)
    groups = [*by_rule.values()] if len(by_rule) >= 2 * cores else [[each] for each in markets]
    return [_Lane(BASELINES, cores), *(_Lane(group, 1) for group in groups)]


class _Codec:
    """Pickles a study's sites, constraints and designs by number, as each is known by identity."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self._known = *study.sites, *study.constraints, *DESIGNS
        self._numbers = {id(each): number for number, each in enumerate(self._known)}

    def dumps(self, value: object) -> bytes:
        numbers, file = self._numbers, io.BytesIO()

        class Pickler(pickle.Pickler):
            def persistent_id(self, each: object) -> int | None:
                return numbers.get(id(each))

        Pickler(file).dump(value)
        return file.getvalue()

    def loads(self, pickled: bytes) -> Any:
        known = self._known

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, number: int) -> object:
                return known[number]

        return Unpickler(io.BytesIO(pickled)).load()


@lru_cache(maxsize=1)
def _codec_of(outline: bytes) -> _Codec:
    return _Codec(pickle.loads(outline))


def _play_part(outline: bytes, part: bytes) -> bytes:
    """Runs in a worker."""
    codec = _codec_of(outline)
    orders, rows = codec.loads(part)
    totals, half_hours = DayTotals(orders), (HalfHour(codec.study, *row) for row in rows)
    records = [record_of(step) for step in play_day(codec.study, orders, half_hours, totals)]
    return codec.dumps((totals, records))
