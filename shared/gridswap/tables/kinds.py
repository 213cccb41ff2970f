"""What a cell may hold. Each kind reads, and writes, a whole column at once."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from enum import StrEnum
from typing import Any, ClassVar, Literal

import polars as pl

from gridswap.figures import POUND_SIGN, Measure
from gridswap.tables.numbers import Notation, is_number
from gridswap.tables.times import MARKET_YEARS, NOT_A_TIME, split_times
from gridswap.tables.writer import cell_text
from gridswap_contracts.fields import MAX_ID_LENGTH

# 14 digits before the point and 24 after it: a float's noise is rounded far below a watt.
EXACT = pl.Decimal(38, 24)

_FLAGS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0"), False),
}
_ACCOUNTANTS_MINUS = r"^\((.+)\)$|^(.+)-$"
SHORTENED = (
    pl.col("text").str.contains(r"^[0-9]([.,][0-9]+)?[eE]\+[0-9]+$"),
    "is a long number that a spreadsheet has cut short; format the column as text and enter "
    "it again",
)

TEXT, VALUE = pl.col("text"), pl.col("value")
Objection = tuple[pl.Expr, str | pl.Expr]
"""Where a cell is at fault, and the cause, worded to follow the cell's text."""


def first_cause(*objections: Objection) -> pl.Expr:
    return pl.coalesce(
        pl.when(condition).then(pl.lit(cause) if isinstance(cause, str) else cause)
        for condition, cause in objections
    )


class Kind(ABC):
    has_gaps: ClassVar[bool] = False
    """Whether a spreadsheet's #N/A may stand for a value that was not taken."""

    @abstractmethod
    def read(self, cells: pl.DataFrame, notation: Notation) -> pl.DataFrame:
        """Adds to each `text`, none of which is blank, its `value` or the `cause` against it."""

    def write(self, values: pl.Series) -> pl.Series:
        """Formats the values as the clean layout has them."""
        return values

    def to_python(self, value: Any) -> object:
        """Converts one value from polars to the type that the contracts use."""
        return value


@dataclass(frozen=True)
class Text(Kind):
    max_length: int

    def read(self, cells: pl.DataFrame, notation: Notation) -> pl.DataFrame:
        # Two guards against a spreadsheet are taken off: ="007", and the writer's apostrophe.
        bare = TEXT.str.replace('^="([^" ]+)"$', "${1}")
        bare = bare.str.replace_all(r"""(^|;)'([\s"]*[=+\-@])""", "${1}${2}")
        return cells.with_columns(value=bare.str.normalize("NFC")).with_columns(
            cause=first_cause(*self._objections())
        )

    def write(self, values: pl.Series) -> pl.Series:
        distinct = values.drop_nulls().unique()
        return values.replace(distinct, pl.Series(map(cell_text, distinct), dtype=pl.String))

    def _objections(self) -> list[Objection]:
        return [
            (VALUE.str.contains(r"[\x00-\x1f\x7f]"), "holds a line break or a control character"),
            (
                VALUE.str.len_chars() > self.max_length,
                f"is longer than {self.max_length} characters",
            ),
        ]


@dataclass(frozen=True)
class Identifier(Text):
    max_length: int = MAX_ID_LENGTH

    def _objections(self) -> list[Objection]:
        return [*super()._objections(), SHORTENED]


@dataclass(frozen=True)
class Choice(Kind):
    """The cell holds one of a closed list of words, in any case and spacing."""

    words: type[StrEnum]

    def read(self, cells: pl.DataFrame, notation: Notation) -> pl.DataFrame:
        spellings = {"".join(filter(str.isalnum, word.lower())): word.value for word in self.words}
        letters = TEXT.str.to_lowercase().str.replace_all("[ _-]", "")
        value = letters.replace_strict(spellings, default=None, return_dtype=pl.String)
        cause = first_cause((VALUE.is_null(), f"is not one of: {', '.join(self.words)}"))
        return cells.with_columns(value=value).with_columns(cause=cause)

    def to_python(self, value: str) -> StrEnum:
        return self.words(value)


@dataclass(frozen=True)
class Flag(Kind):
    def read(self, cells: pl.DataFrame, notation: Notation) -> pl.DataFrame:
        value = TEXT.str.to_lowercase().replace_strict(_FLAGS, default=None)
        cause = first_cause((VALUE.is_null(), "is neither True nor False"))
        return cells.with_columns(value=value).with_columns(cause=cause)

    def write(self, values: pl.Series) -> pl.Series:
        return values.cast(pl.String).str.to_titlecase()


@dataclass(frozen=True)
class Number(Kind):
    """The cell holds a decimal, read from its digits and never through a float."""

    low: int
    high: int
    unit: Measure | None = None
    """What a cell may have beside its number, as a page or a spreadsheet's format does."""

    @property
    def figure(self) -> pl.Expr:
        figure = TEXT.str.replace("\N{MINUS SIGN}", "-", literal=True)
        figure = figure.str.replace(_ACCOUNTANTS_MINUS, "-${1}${2}")
        if self.unit is None:
            return figure
        if self.unit.in_pounds:
            figure = figure.str.replace(POUND_SIGN, "${1}")
        return figure.str.replace(self.unit.suffix, "")

    def read(self, cells: pl.DataFrame, notation: Notation) -> pl.DataFrame:
        return (
            cells.with_columns(figure=self.figure)
            .with_columns(digits=notation.digits(pl.col("figure")))
            .with_columns(value=pl.col("digits").cast(EXACT, strict=False))
            .with_columns(cause=first_cause(*self._objections(notation)))
        )

    def write(self, values: pl.Series) -> pl.Series:
        return values.cast(pl.String).str.strip_chars_end("0").str.strip_chars_end(".")

    def to_python(self, value: Decimal) -> object:
        # Decimal.normalize would round to 28 digits, and turn 100 into 1E+2.
        return Decimal(f"{value:f}".rstrip("0"))

    def _objections(self, notation: Notation) -> list[Objection]:
        within = VALUE.is_between(pl.lit(self.low, EXACT), pl.lit(self.high, EXACT))
        return [
            (~is_number(pl.col("figure")), "is not a number such as 1250 or -0.75"),
            (pl.col("digits").is_null(), notation.objection),
            (~within.fill_null(False), f"is not between {self.low:,} and {self.high:,}"),
        ]


@dataclass(frozen=True)
class WholeNumber(Number):
    def to_python(self, value: Decimal) -> int:
        return int(value)

    def _objections(self, notation: Notation) -> list[Objection]:
        whole = VALUE.cast(pl.Int64).cast(EXACT, strict=False)
        return [*super()._objections(notation), (whole != VALUE, "is not a whole number")]


@dataclass(frozen=True)
class Day(Kind):
    years: range = MARKET_YEARS

    def read(self, cells: pl.DataFrame, notation: Notation) -> pl.DataFrame:
        day, cause = pl.col("day"), pl.col("cause")
        return cells.hstack(split_times(cells["text"], self.years)).with_columns(
            value=day,
            cause=first_cause(
                (cause == NOT_A_TIME, "is not a date such as 2026-06-16 or 16/06/2026"),
                (cause.is_not_null(), cause),
                (pl.col("clock") != timedelta(), "is not a date alone"),
                (pl.col("offset").is_not_null(), "is not a date alone"),
            ),
        )


@dataclass(frozen=True)
class Time(Kind):
    """The cell holds a time, read as a pair: a `time`, in UTC unless it is `local`.

    The `zones` module turns the pair into an instant.
    """

    grain: Literal["1m", "30m"] | None = None
    utc_by_default: bool = False
    """For a source that always writes UTC, with an offset or without."""

    def read(self, cells: pl.DataFrame, notation: Notation) -> pl.DataFrame:
        clock, offset, cause = pl.col("clock"), pl.col("offset"), pl.col("cause")
        since_midnight = clock.fill_null(timedelta()) - offset.fill_null(timedelta())
        time = pl.col("day").cast(pl.Datetime("us")) + since_midnight
        # Some programs leave the time off at midnight, but a column of bare dates is no times.
        only_dates = clock.is_null().all()
        return cells.hstack(split_times(cells["text"])).with_columns(
            value=pl.struct(time=time, local=offset.is_null()),
            cause=first_cause((cause.is_not_null(), cause), (only_dates, "has no time of day")),
        )

    def write(self, values: pl.Series) -> pl.Series:
        distinct = values.drop_nulls().unique()
        texts = distinct.dt.replace_time_zone(None).dt.to_string("%Y-%m-%dT%H:%M:%S%.fZ")
        return values.replace_strict(distinct, texts, default=None, return_dtype=pl.String)

    def to_python(self, value: datetime) -> datetime:
        return value.astimezone(UTC)


@dataclass(frozen=True)
class UnixTime(Time):
    """The cell is read like any time, and written as seconds since 1970."""

    utc_by_default: bool = True

    def write(self, values: pl.Series) -> pl.Series:
        return values.dt.epoch("s")
