"""Turns the times on a clock, and settlement periods, into instants."""

from collections.abc import Sequence
from typing import Literal

import polars as pl

from gridswap.market.calendar import LONDON, PERIOD, PERIOD_MINUTES
from gridswap.tables.cells import Cells, Source
from gridswap.tables.checks import never
from gridswap.tables.faults import shown
from gridswap.tables.kinds import Day, Time, WholeNumber
from gridswap.tables.times import OUTSIDE_THE_CENTURY
from gridswap.tables.titles import DAY_TITLES, PERIOD_NUMBER_TITLES, says_utc, words
from gridswap_contracts.fields import EARLIEST, LATEST

_GRAINS = {"1m": "a whole minute", "30m": "on the hour or the half hour"}
_NEEDS_A_ZONE = (
    "has no offset, and UTC and London time differ then; say which the file uses, with "
    "--timezone UTC or --timezone Europe/London"
)


def to_instants(
    cells: Cells,
    rows: pl.DataFrame,
    field: str,
    kind: Time,
    *,
    series: Sequence[str] = (),
    after: str | None = None,
) -> pl.DataFrame:
    """Replaces the pairs that `Time` reads.

    A time that the clock shows twice is the first one past the field `after`, or is taken in file
    order within its `series`. With neither, it is refused.
    """
    time = pl.col(field).struct.field("time")
    if rows[field].struct.field("local").any() and (zone := _zone(cells, field, kind)) != "UTC":
        rows = _from_local(cells, rows, field, zone, series, after)
    else:
        rows = rows.with_columns(time.dt.replace_time_zone("UTC").alias(field))

    instant = pl.col(field)
    checks = [never(field, ~instant.is_between(EARLIEST, LATEST, "left"), OUTSIDE_THE_CENTURY)]
    if kind.grain:
        off_grain = instant != instant.dt.truncate(kind.grain)
        checks.append(never(field, off_grain, f"is not {_GRAINS[kind.grain]}"))
    cells.check(rows, checks)
    return rows


def as_local(time: pl.Expr) -> pl.Expr:
    """Returns a time with no offset, as `Time` would have read it."""
    return pl.struct(time=time.cast(pl.Datetime("us")), local=time.is_not_null())


def settlement_sources(cells: Cells) -> dict[str, Source]:
    """Returns the date and period number columns, or nothing unless the header has both."""
    day, number = cells.find(DAY_TITLES), cells.find(PERIOD_NUMBER_TITLES)
    if day is None or number is None:
        return {}
    return {"day": Source(day, Day()), "number": Source(number, WholeNumber(1, 50))}


def from_settlement_periods(cells: Cells, rows: pl.DataFrame, field: str) -> pl.DataFrame:
    """Puts the start of each period in place of the fields of `settlement_sources`."""
    if cells.options.timezone not in (None, LONDON):
        cells.note("settlement periods count from London midnight, so --timezone does not apply")
    elif "settlement" not in words(f"{cells.title('day')} {cells.title('number')}"):
        cells.note("periods were taken as settlement periods, which count from London midnight")
    day, number = pl.col("day").cast(pl.Datetime("us")), pl.col("number").cast(pl.Int64)
    midnight = _on_clock(day, LONDON.key)
    length = _on_clock(day.dt.offset_by("1d"), LONDON.key) - midnight
    rows = rows.with_columns(
        (midnight + (number - 1) * pl.lit(PERIOD)).alias(field),
        periods=length.dt.total_minutes() // PERIOD_MINUTES,
    )
    cause = "is not a period of {day}, which has {periods}"
    cells.check(rows, [never("number", number > pl.col("periods"), cause)])
    cells.places[field] = cells.places["number"]
    return rows.drop("day", "number", "periods")


def _zone(cells: Cells, field: str, kind: Time) -> str | None:
    stated = cells.options.timezone.key if cells.options.timezone else None
    if not (kind.utc_by_default or says_utc(cells.title(field))):
        return stated
    if stated not in (None, "UTC"):
        cells.note(f"column {shown(cells.title(field))} is in UTC, so --timezone does not apply")
    return "UTC"


def _from_local(
    cells: Cells,
    rows: pl.DataFrame,
    field: str,
    zone: str | None,
    series: Sequence[str],
    after: str | None,
) -> pl.DataFrame:
    time, local = (pl.col(field).struct.field(part) for part in ("time", "local"))
    as_utc, early, late = time.dt.replace_time_zone("UTC"), pl.col("early"), pl.col("late")
    clock = zone or LONDON.key
    rows = rows.with_columns(
        early=pl.when(local).then(_on_clock(time, clock, "earliest")).otherwise(as_utc),
        late=pl.when(local).then(_on_clock(time, clock, "latest")).otherwise(as_utc),
    )
    if zone is None:
        cells.check(rows, [never(field, early.ne_missing(as_utc), _NEEDS_A_ZONE)])
    skipped = f"is at a time that does not exist in {clock}: the clocks go forward over it"
    cells.check(rows, [never(field, local & early.is_null(), skipped)])

    instant = early
    if after:
        instant = pl.when(early > pl.col(after)).then(early).otherwise(late)
    elif rows.select((early != late).any()).item():
        instant = _in_file_order(cells, rows, field, clock, series)
    return rows.with_columns(instant.alias(field)).drop("early", "late")


def _in_file_order(
    cells: Cells, rows: pl.DataFrame, field: str, zone: str, series: Sequence[str]
) -> pl.Expr:
    early, late = pl.col("early"), pl.col("late")
    twice, same_time = early != late, (*series, "early", "late")
    cause = f"is at a time that occurs twice in {zone}, and {{}}; give times with their offsets"
    if not series:
        cells.check(rows, [never(field, twice, cause.format("nothing shows which is meant"))])
    unpaired = twice & (pl.len().over(same_time) != 2)
    backwards = twice & (early.first() > early.last()).over(series)
    checks = [
        never(field, unpaired, cause.format("the file does not have just one row for each")),
        never(field, backwards, cause.format("the rows do not run from oldest to newest")),
    ]
    cells.check(rows, checks)
    cells.note("times that occur twice as the clocks go back were taken in file order")
    return pl.when(pl.int_range(pl.len()).over(same_time) == 0).then(early).otherwise(late)


def _on_clock(
    time: pl.Expr, zone: str, which: Literal["earliest", "latest"] = "earliest"
) -> pl.Expr:
    """Returns the instant at which a zone's clocks show a time, or null if they never do."""
    zoned = time.dt.replace_time_zone(zone, ambiguous=which, non_existent="null")
    return zoned.dt.convert_time_zone("UTC")
