"""Weekly profiles as a table, with a row for each span."""

import re
from collections import defaultdict
from dataclasses import dataclass

import polars as pl

from gridswap.market.weekly_profile import SpanError, week_of
from gridswap.market_cells import ID
from gridswap.tables.checks import ROW
from gridswap.tables.faults import TableError
from gridswap.tables.kinds import TEXT, VALUE, Kind, Number, first_cause
from gridswap.tables.layout import Column, Layout
from gridswap.tables.numbers import Notation
from gridswap.tables.reader import Table
from gridswap_contracts.fields import MAX_MW
from gridswap_contracts.standing_baselines import EVERY_DAY, StandingBaseline, WeeklySpan

_NAMES = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
_NUMBERS = {name[:length]: n for n, name in enumerate(_NAMES) for length in range(3, 10)}
_GROUPS = {"weekday": "mon-fri", "weekend": "sat-sun"}


@dataclass(frozen=True)
class DaysOfWeek(Kind):
    """The cell holds days and ranges of days, which are read as names with spaces between."""

    def read(self, cells: pl.DataFrame, notation: Notation) -> pl.DataFrame:
        value = pl.Series(map(_days_in, cells["text"]), dtype=pl.String)
        cause = first_cause((VALUE.is_null(), "is not days of the week such as mon-fri or sat sun"))
        return cells.with_columns(value=value).with_columns(cause=cause)


@dataclass(frozen=True)
class ClockHalfHour(Kind):
    def read(self, cells: pl.DataFrame, notation: Notation) -> pl.DataFrame:
        clock = TEXT.str.extract(r"^((?:[01]?[0-9]|2[0-3]):[03]0|24:00)(?::00(?:\.0+)?)?$")
        cause = "is not a London time on the hour or the half hour, such as 08:30"
        return cells.with_columns(value=clock.str.pad_start(5, "0")).with_columns(
            cause=first_cause((VALUE.is_null(), cause))
        )


STANDING_BASELINES = Layout(
    {
        "resource_id": Column("resource_id", ID),
        # These three must be there, or a misspelt title would stretch a span over the whole week.
        "days": Column("days", DaysOfWeek(), "blank", default=" ".join(EVERY_DAY)),
        "start_time": Column("start_time", ClockHalfHour(), "blank", default="00:00"),
        "end_time": Column("end_time", ClockHalfHour(), "blank", default="24:00"),
        "mw": Column("mw", Number(-MAX_MW, MAX_MW)),
    }
)


def standing_baselines(table: Table, file: str) -> list[StandingBaseline]:
    spans: dict[str, dict[int, WeeklySpan]] = defaultdict(dict)
    cells = table.rows("resource_id", "days", "start_time", "end_time", "mw")
    for row, (resource_id, days, start, end, mw) in zip(table.frame[ROW], cells, strict=True):
        spans[resource_id][row] = WeeklySpan(mw, tuple(days.split()), start, end)
    for by_row in spans.values():
        try:
            week_of(by_row.values())
        except SpanError as error:
            raise TableError(file, error.cause, row=list(by_row)[error.number]) from None
    return [StandingBaseline(key, tuple(by_row.values())) for key, by_row in spans.items()]


def _days_in(text: str) -> str | None:
    words = re.sub(r" ?(?:[-\N{EN DASH}]|\bto\b) ?", "-", " ".join(text.lower().split()))
    found: set[int] = set()
    for word in re.findall(r"[^ ,;/]+", words):
        ends = _GROUPS.get(word.removesuffix("s"), word).split("-")
        if len(ends) > 2 or not all(end in _NUMBERS for end in ends):
            return None
        first, last = _NUMBERS[ends[0]], _NUMBERS[ends[-1]]
        found.update((first + n) % 7 for n in range((last - first) % 7 + 1))
    return " ".join(EVERY_DAY[n] for n in sorted(found)) or None
