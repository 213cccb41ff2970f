"""The cells that say when in the week a standing order or baseline applies."""

import re
from dataclasses import dataclass

import polars as pl

from gridswap.tables.kinds import TEXT, VALUE, Kind, first_cause
from gridswap.tables.numbers import Notation
from gridswap_contracts.fields import EVERY_DAY

_NAMES = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
_NUMBERS = {name[:length]: n for n, name in enumerate(_NAMES) for length in range(3, 10)}
_GROUPS = {"weekday": "mon-fri", "weekend": "sat-sun"}


@dataclass(frozen=True)
class DaysOfWeek(Kind):
    """The cell holds days and ranges of days, which are read as names with spaces between."""

    def read(self, cells: pl.DataFrame, notation: Notation) -> pl.DataFrame:
        value = pl.Series(map(_days_in, cells["text"]), dtype=pl.String)
        cause = first_cause((VALUE.is_null(), "is not a list of days such as mon-fri or sat sun"))
        return cells.with_columns(value=value).with_columns(cause=cause)

    def to_python(self, value: str) -> tuple[str, ...]:
        return tuple(value.split())


@dataclass(frozen=True)
class ClockHalfHour(Kind):
    """A spreadsheet may drop the first zero of a time of day, and add its seconds."""

    def read(self, cells: pl.DataFrame, notation: Notation) -> pl.DataFrame:
        clock = TEXT.str.extract(r"^((?:[01]?[0-9]|2[0-3]):[03]0|24:00)(?::00(?:\.0+)?)?$")
        cause = "is not an hour or half hour such as 09:00 or 17:30"
        return cells.with_columns(value=clock.str.pad_start(5, "0")).with_columns(
            cause=first_cause((VALUE.is_null(), cause))
        )


def _days_in(text: str) -> str | None:
    words = re.sub(r" ?(?:[-\N{EN DASH}]|\bto\b) ?", "-", " ".join(text.lower().split()))
    found: set[int] = set()
    for word in re.findall(r"[^ ,;|/]+", words):
        ends = _GROUPS.get(word.removesuffix("s"), word).split("-")
        if len(ends) > 2 or not all(end in _NUMBERS for end in ends):
            return None
        first, last = _NUMBERS[ends[0]], _NUMBERS[ends[-1]]
        found.update((first + n) % 7 for n in range((last - first) % 7 + 1))
    return " ".join(EVERY_DAY[n] for n in sorted(found)) or None
