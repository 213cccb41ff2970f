"""Spreads a row for each day into a row for each reading."""

import polars as pl

from gridswap.market.calendar import PERIOD, PERIOD_MINUTES
from gridswap.tables import limits, zones
from gridswap.tables.cells import Cells
from gridswap.tables.checks import PLACE, ROW, never
from gridswap.tables.kinds import Time
from gridswap.wording import counted
from gridswap_performance_verification.layouts.meters.day_columns import DAY_MINUTES, DayColumns
from gridswap_performance_verification.layouts.meters.day_totals import check_totals

ORDINARY_PERIODS = DAY_MINUTES // PERIOD_MINUTES

_PERIODS, _TURN = pl.col("periods"), pl.col("turn")
_PAST_THE_END = "lies past the end of {day}, which has {periods} half hours"


def spread(cells: Cells, days: pl.DataFrame, columns: DayColumns) -> pl.DataFrame:
    names = [str(place) for place in columns.places]
    filled = pl.sum_horizontal(pl.col(names).is_not_null())
    days = _add_bounds(cells, days).with_columns(filled=filled)
    limits.check_rows(int(days["filled"].sum()), cells.sheet.file, of="readings")
    check_totals(cells, days, columns)
    if columns.clock_starts is None:
        cause = f"has {{periods}} half hours, but the file has columns for only {len(names)}"
        cells.check(days, [never("day", len(names) < _PERIODS, cause)])

    turns = dict(zip(names, range(len(names)), strict=True))
    rows = (
        days.unpivot(names, index=[name for name in days.columns if name not in turns])
        .drop_nulls("value")
        .rename({"value": "reading"})
        .with_columns(
            pl.col("variable").cast(pl.UInt16).alias(PLACE),
            turn=pl.col("variable").replace_strict(turns, return_dtype=pl.Int64),
        )
        .sort(ROW, "turn")
    )
    cells.places["start"] = cells.places["reading"] = cells.places["day"]
    if columns.clock_starts is None:
        rows = _in_turn(cells, rows)
    else:
        rows = _by_the_clock(cells, rows, list(columns.clock_starts))
    if (gaps := int(days["periods"].sum()) - len(rows)) > 0:
        cells.note(f"{counted(gaps, 'blank reading')} left as gaps")
    return rows.with_columns(end=pl.col("start") + PERIOD)


def _add_bounds(cells: Cells, days: pl.DataFrame) -> pl.DataFrame:
    """Adds when each day begins, and how many half hours it has."""
    for field, day in ("midnight", pl.col("day")), ("next", pl.col("day").dt.offset_by("1d")):
        cells.places[field] = cells.places["day"]
        days = days.with_columns(zones.as_local(day).alias(field))
        days = zones.to_instants(cells, days, field, Time())
    length = pl.col("next") - pl.col("midnight")
    return days.with_columns(periods=length.dt.total_minutes() // PERIOD_MINUTES).drop("next")


def _in_turn(cells: Cells, rows: pl.DataFrame) -> pl.DataFrame:
    """Columns past the end of a day may be padded with zeros."""
    beyond = (_TURN >= _PERIODS) & (pl.col("reading") != 0)
    cells.check(rows, [never("reading", beyond, _PAST_THE_END)])
    start = pl.col("midnight") + _TURN * pl.lit(PERIOD)
    return rows.filter(_TURN < _PERIODS).with_columns(start=start)


def _by_the_clock(cells: Cells, rows: pl.DataFrame, starts: list[int]) -> pl.DataFrame:
    minute = _TURN.replace_strict(dict(enumerate(starts)), return_dtype=pl.Int64)
    # Titles fit the day of a clock change badly, but a full row has only one meaning.
    full = (_PERIODS != ORDINARY_PERIODS) & (pl.col("filled") == _PERIODS)
    full &= starts[-1] == max(starts)
    in_turn = rows.filter(full).with_columns(turn=pl.int_range(pl.len()).over(ROW))
    if len(in_turn):
        cells.note("the readings of a day on which the clocks change were taken in file order")

    titled = rows.filter(~full)
    cells.check(titled, [never("reading", minute >= DAY_MINUTES, _PAST_THE_END)])
    time = pl.col("day").cast(pl.Datetime("us")) + pl.duration(minutes=minute, time_unit="us")
    titled = titled.with_columns(start=zones.as_local(time))
    titled = zones.to_instants(cells, titled, "start", Time(), series=[ROW])
    return pl.concat([titled, _in_turn(cells, in_turn)]).sort(ROW, "start")
