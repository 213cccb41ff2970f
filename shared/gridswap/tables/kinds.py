"""What a cell may hold. Each kind reads a whole column of text at once."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from enum import StrEnum
from typing import Any, Literal

import polars as pl

from gridswap_contracts.fields import EARLIEST, LATEST

# 14 digits before the point and 24 after it: a float's noise is rounded far below a watt.
EXACT = pl.Decimal(38, 24)
UTC_TIME = pl.Datetime("us", "UTC")

_NUMBER = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?$"
_CLOCK = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-5][0-9](\.[0-9]{1,9})?"
_OFFSET = r"(Z|[+-][0-9]{2}(:?[0-9]{2})?)$"
_GRAINS = {"1m": "a whole minute", "30m": "on the hour or the half hour"}
_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "1"), True),
    **dict.fromkeys(("false", "no", "n", "0"), False),
}

Objection = tuple[pl.Expr, str]
"""Where a cell is at fault, and the cause, worded to follow the cell's text."""


class Kind(ABC):
    @abstractmethod
    def parse(self, text: pl.Expr) -> pl.Expr:
        """The values, with null where the text cannot be read."""

    @abstractmethod
    def objections(self, text: pl.Expr, value: pl.Expr) -> Iterator[Objection]:
        """What can be wrong with a cell that is not blank. The first that applies is reported."""

    def to_python(self, value: Any) -> object:
        """One value as polars gives it, in the type that the contracts use."""
        return value


@dataclass(frozen=True)
class Text(Kind):
    max_length: int

    def parse(self, text: pl.Expr) -> pl.Expr:
        return text

    def objections(self, text: pl.Expr, value: pl.Expr) -> Iterator[Objection]:
        yield text.str.contains(r"[\x00-\x1f\x7f]"), "holds a line break or a control character"
        yield text.str.len_chars() > self.max_length, f"is longer than {self.max_length} characters"


@dataclass(frozen=True)
class Choice(Kind):
    """One of a closed list of words, in any case."""

    words: type[StrEnum]

    def parse(self, text: pl.Expr) -> pl.Expr:
        spellings = {word.lower(): word.value for word in self.words}
        return text.str.to_lowercase().replace_strict(spellings, default=None)

    def objections(self, text: pl.Expr, value: pl.Expr) -> Iterator[Objection]:
        yield value.is_null(), f"is not one of: {', '.join(self.words)}"

    def to_python(self, value: str) -> StrEnum:
        return self.words(value)


@dataclass(frozen=True)
class Flag(Kind):
    def parse(self, text: pl.Expr) -> pl.Expr:
        return text.str.to_lowercase().replace_strict(_FLAGS, default=None)

    def objections(self, text: pl.Expr, value: pl.Expr) -> Iterator[Objection]:
        yield value.is_null(), "is neither True nor False"


@dataclass(frozen=True)
class Number(Kind):
    """A decimal, read from its digits and never through a float."""

    low: int
    high: int

    def parse(self, text: pl.Expr) -> pl.Expr:
        return pl.when(text.str.contains(_NUMBER)).then(text).cast(EXACT, strict=False)

    def objections(self, text: pl.Expr, value: pl.Expr) -> Iterator[Objection]:
        yield ~text.str.contains(_NUMBER), "is not a number such as 1250 or -0.75"
        within = value.is_between(pl.lit(self.low, EXACT), pl.lit(self.high, EXACT))
        yield ~within.fill_null(False), f"is not between {self.low:,} and {self.high:,}"

    def to_python(self, value: Decimal) -> object:
        # Decimal.normalize would round to 28 digits, and turn 100 into 1E+2.
        return Decimal(f"{value:f}".rstrip("0"))


@dataclass(frozen=True)
class WholeNumber(Number):
    def objections(self, text: pl.Expr, value: pl.Expr) -> Iterator[Objection]:
        yield from super().objections(text, value)
        yield value != value.cast(pl.Int64).cast(EXACT, strict=False), "is not a whole number"

    def to_python(self, value: Decimal) -> int:
        return int(value)


@dataclass(frozen=True)
class Time(Kind):
    """An ISO time. Without an offset it is refused, unless its source always writes UTC."""

    grain: Literal["1m", "30m"] | None = None
    utc_by_default: bool = False

    def parse(self, text: pl.Expr) -> pl.Expr:
        if self.utc_by_default:
            text = text.str.replace(f"({_CLOCK})$", "${1}Z")
        return (
            pl.when(text.str.contains(_CLOCK + _OFFSET))
            .then(text)
            .str.to_datetime("%Y-%m-%dT%H:%M:%S%.f%#z", time_unit="us", strict=False)
        )

    def objections(self, text: pl.Expr, value: pl.Expr) -> Iterator[Objection]:
        if not self.utc_by_default:
            yield text.str.contains(_CLOCK + "$"), "has no offset; end it with Z if it is in UTC"
        yield value.is_null(), "is not a time such as 2026-06-16T13:00:00Z"
        yield _outside_the_century(value)
        if self.grain:
            yield value != value.dt.truncate(self.grain), f"is not {_GRAINS[self.grain]}"

    def to_python(self, value: datetime) -> datetime:
        return value.astimezone(UTC)


@dataclass(frozen=True)
class UnixTime(Kind):
    def parse(self, text: pl.Expr) -> pl.Expr:
        digits = pl.when(text.str.contains("^[0-9]{1,11}$")).then(text)
        return (digits.cast(pl.Int64, strict=False) * 1_000_000).cast(UTC_TIME)

    def objections(self, text: pl.Expr, value: pl.Expr) -> Iterator[Objection]:
        yield value.is_null(), "is not a count of seconds since 1970, such as 1781614800"
        yield _outside_the_century(value)

    def to_python(self, value: datetime) -> datetime:
        return value.astimezone(UTC)


def _outside_the_century(time: pl.Expr) -> Objection:
    outside = ~time.is_between(EARLIEST, LATEST, closed="left")
    return outside, f"is not in the years {EARLIEST.year} to {LATEST.year - 1}"
