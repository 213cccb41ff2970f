"""Dates and times of day as people write them.

However long a file is, it has few distinct dates and few distinct times of day. So a column is
split into the two at once, and then each spelling is read by ordinary code.
"""

import re
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial

import polars as pl

from gridswap_contracts.fields import EARLIEST, LATEST

MARKET_YEARS = range(EARLIEST.year, LATEST.year)
HISTORY_YEARS = range(1880, LATEST.year)
# In history, 96 is 1996 and 31 is 2031: a connection may be planned, but not for decades ahead.
_FIRST_SHORT_YEAR_OF_HISTORY = 1950
_OUTSIDE = "is not in the years {} to {}"
OUTSIDE_THE_CENTURY = _OUTSIDE.format(MARKET_YEARS[0], MARKET_YEARS[-1])
NOT_A_TIME = "is not a time such as 2026-06-16T13:00:00Z or 16/06/2026 14:00"

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_DAY, _NAME = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,9})\.?"
_MONTH, _YEAR = r"(?P<month>[0-9]{1,2})", r"(?P<year>[0-9]{4}|[0-9]{2})"
_DATES = [
    re.compile(pattern)
    for pattern in (
        rf"(?P<year>[0-9]{{4}})[-/.]{_MONTH}[-/.]{_DAY}",
        r"(?P<year>(?:19|20)[0-9]{2})(?P<month>[0-9]{2})(?P<day>[0-9]{2})",
        rf"{_DAY}[-/.]{_MONTH}[-/.]{_YEAR}",
        rf"{_DAY}[-/ ]?{_NAME},?[-/ ]?{_YEAR}",
        rf"{_NAME} {_DAY},? {_YEAR}",
    )
]
_CLOCK = re.compile(
    r"(?P<hour>[0-9]{1,2}):(?P<minute>[0-5][0-9])"
    r"(:(?P<second>[0-5][0-9])([.,](?P<fraction>[0-9]{1,9}))?)?"
    r" ?(?P<half>am|pm)? ?(?P<zone>z|utc|gmt|bst)?"
    r"((?P<sign>[+-])(?P<hours>[01][0-9]|2[0-3])(:?(?P<minutes>[0-5][0-9]))?)?"
)
_CLOCK_PART = r"[0-9]{1,2}:.*"
_TIME_OF_DAY = re.compile(f"(?:[Tt]|,? +){_CLOCK_PART}")
# With its fraction of a second, every time of day could be a new spelling.
_WITH_FRACTION = r"^((?:[01]?[0-9]|2[0-3]):[0-9]{2}:[0-9]{2})[.,]([0-9]{1,9})([^0-9.,].*)?$"
# Plain, in groups, or with an exponent that has lost no digits.
_UNIX_SECONDS = (
    r"^([0-9]{9,10})(?:[.,]0+)?$"
    r"|^([0-9](?:[ ,.][0-9]{3}){3})$"
    r"|^(1[.,][0-9]{9})0*[eE]\+0?9$"
)
# Read with the month first, such a date would be as good a one, and another.
_EITHER_WAY = r"^(0?[1-9]|1[0-2])[-/.](0?[1-9]|1[0-2])[-/.]"


def split_times(text: pl.Series, years: range = MARKET_YEARS) -> pl.DataFrame:
    """Splits each text into `day`, `clock` and `offset`, any of which may be null.

    A bad text gets a `cause`.
    """
    spelling = pl.col("text")
    parts = text.to_frame("text").with_columns(
        day_text=spelling.str.replace(_TIME_OF_DAY.pattern, ""),
        seconds=pl.when(spelling.str.contains(_UNIX_SECONDS))
        .then(spelling.str.replace(_UNIX_SECONDS, "${1}${2}${3}"))
        .str.replace_all("[ ,.]", "")
        .cast(pl.Int64),
    )
    written = pl.col("seconds").is_null()
    rest = spelling.str.slice(pl.col("day_text").str.len_chars()).str.strip_chars_start("Tt, ")
    parts = parts.select(
        "seconds",
        day_text=pl.when(written).then("day_text"),
        clock_text=pl.when(written, rest != "").then(rest),
    )
    clock_text = pl.col("clock_text")
    fraction = clock_text.str.extract(_WITH_FRACTION, 2).str.pad_end(6, "0").str.head(6)
    parts = parts.with_columns(
        clock_text.str.replace(_WITH_FRACTION, "${1}${3}"),
        fraction=pl.duration(microseconds=fraction.cast(pl.Int64).fill_null(0), time_unit="us"),
    )
    parts = _read_each(parts, "day_text", partial(_day, years=years), day=pl.Date())
    duration = pl.Duration("us")
    parts = _read_each(parts, "clock_text", _clock, clock=duration, offset=duration)
    return parts.select(
        day=pl.when(written).then("day").otherwise(date(1970, 1, 1)),
        clock=pl.coalesce(
            pl.col("clock") + pl.col("fraction"), pl.duration(seconds="seconds", time_unit="us")
        ),
        offset=pl.when(written).then("offset").otherwise(timedelta()),
        cause=pl.coalesce("day_text_cause", "clock_text_cause"),
    )


def is_dated(text: str) -> bool:
    """Returns whether a text has the form of a date, with or without a time, valid or not."""
    day = _WEEKDAY.sub("", _TIME_OF_DAY.sub("", " ".join(text.lower().split())))
    found = next(filter(None, (pattern.fullmatch(day) for pattern in _DATES)), None)
    if not found:
        return False
    if day.isdigit():
        return 1 <= int(found["month"]) <= 12 and 1 <= int(found["day"]) <= 31
    return found["month"].isdigit() or any(name.startswith(found["month"]) for name in _MONTHS)


def could_be_month_first(text: pl.Series) -> bool:
    """Returns whether there are dates in figures, and none has a day too late to be a month."""
    in_figures = text.filter(text.str.contains(r"^[0-9]{1,2}[-/.][0-9]{1,2}[-/.]"))
    return len(in_figures) > 0 and in_figures.str.contains(_EITHER_WAY).all()


def _read_each(
    parts: pl.DataFrame,
    name: str,
    read: Callable[[str], tuple[object, ...]],
    **results: pl.DataType,
) -> pl.DataFrame:
    def outcome(text: str) -> tuple[object, ...]:
        try:
            return text, *read(" ".join(text.lower().split())), None
        except ValueError as error:
            return text, *[None] * len(results), str(error)

    schema = pl.Schema({name: pl.String(), **results, f"{name}_cause": pl.String()})
    outcomes = [outcome(text) for text in parts[name].drop_nulls().unique()]
    return parts.join(
        pl.DataFrame(outcomes, schema, orient="row"), name, "left", maintain_order="left"
    )


def _day(text: str, years: range) -> tuple[date]:
    text = _WEEKDAY.sub("", text)
    found = next(filter(None, (pattern.fullmatch(text) for pattern in _DATES)), None)
    if not found:
        raise ValueError(NOT_A_TIME)
    year, month, day = int(found["year"]), _month(found["month"]), int(found["day"])
    if month > 12 >= day and found.start("day") == 0:
        raise ValueError("has the month first; write the day first, or as 2026-06-16")
    if len(found["year"]) == 2:
        first = max(years[0], _FIRST_SHORT_YEAR_OF_HISTORY)
        year = first + (year - first) % 100
    if year not in years:
        raise ValueError(_OUTSIDE.format(years[0], years[-1]))
    try:
        return (date(year, month, day),)
    except ValueError:
        raise ValueError("is not a time: the calendar has no such day") from None


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    for number, name in enumerate(_MONTHS, 1):
        if name.startswith(text):
            return number
    raise ValueError(NOT_A_TIME)


def _clock(text: str) -> tuple[timedelta, timedelta | None]:
    """Returns the time since midnight, and the offset from UTC if one is given."""
    found = _CLOCK.fullmatch(text)
    if not found:
        raise ValueError(NOT_A_TIME)
    hour = int(found["hour"])
    if found["half"]:
        if hour > 12:
            raise ValueError(NOT_A_TIME)
        hour = hour % 12 + 12 * (found["half"] == "pm")
    clock = timedelta(
        hours=hour,
        minutes=int(found["minute"]),
        seconds=int(found["second"] or 0),
        microseconds=int((found["fraction"] or "").ljust(6, "0")[:6]),
    )
    if clock > timedelta(hours=24):
        raise ValueError(NOT_A_TIME)
    if found["sign"]:
        offset = timedelta(hours=int(found["hours"]), minutes=int(found["minutes"] or 0))
        span = (offset - clock) % timedelta(days=1)
        if found["sign"] == "-" and not found["second"] and span == timedelta(minutes=30):
            raise ValueError("is a span of time; give its start alone")
        return clock, -offset if found["sign"] == "-" else offset
    return clock, timedelta(hours=found["zone"] == "bst") if found["zone"] else None
