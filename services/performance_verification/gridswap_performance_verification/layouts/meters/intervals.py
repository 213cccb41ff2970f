"""Gives a start and an end to each row of a file that has a row for each reading."""

from datetime import timedelta

import polars as pl

from gridswap.market.calendar import DAY, LONDON, PERIOD, PERIOD_MINUTES
from gridswap.tables import zones
from gridswap.tables.checks import ROW, never, same_as_previous
from gridswap.tables.faults import shown
from gridswap_performance_verification.layouts.meter_options import Stamps
from gridswap_performance_verification.layouts.meters.cells import MeterCells
from gridswap_performance_verification.layouts.meters.directions import meter_keys, series_keys
from gridswap_performance_verification.layouts.meters.header import MINUTE_TIME
from gridswap_performance_verification.layouts.meters.power import IS_ENERGY

_STAMP, _MINUTES, _STEP = pl.col("stamp"), pl.col("minutes"), pl.col("step")
_LENGTH = pl.duration(minutes=_MINUTES, time_unit="us")
_GIVE_THE_LENGTH = "add an end column, or give the length of a reading with --minutes"


def add_intervals(cells: MeterCells, rows: pl.DataFrame) -> pl.DataFrame:
    series = *series_keys(rows), "received_at"
    if "number" in rows.columns:
        rows = zones.from_settlement_periods(cells, rows, "start")
        return rows.with_columns(end=pl.col("start") + PERIOD)
    if "start" in rows.columns and "end" in rows.columns:
        rows = rows.with_columns(end=_end_on_its_own_day())
        rows = zones.to_instants(cells, rows, "start", MINUTE_TIME, series=series)
        return zones.to_instants(cells, rows, "end", MINUTE_TIME, after="start")

    [field] = {"start", "end", "stamp"}.intersection(rows.columns)
    cells.places |= dict.fromkeys(("start", "end", "stamp"), cells.places[field])
    rows = zones.to_instants(
        cells, rows.rename({field: "stamp"}), "stamp", MINUTE_TIME, series=series
    )
    rows = _add_minutes(cells, rows)
    _refuse_misdated_midnights(cells, rows)
    if rows["is_total"].any():
        # A total is what had flowed by the moment at which it was read.
        field = "end"
    elif field == "stamp":
        field = cells.options.stamps or _infer_stamps(cells, rows)
    start = _STAMP if field == "start" else _STAMP - _LENGTH
    return rows.with_columns(start=start, end=start + _LENGTH)


def _end_on_its_own_day() -> pl.Expr:
    """Under one date, the reading from 23:30 to 00:00 ends at the next midnight."""
    start, end = (pl.col(field).struct.field("time") for field in ("start", "end"))
    wraps = (end == start.dt.truncate("1d")) & (end + DAY - start <= PERIOD)
    return pl.col("end").struct.with_fields(time=pl.when(wraps).then(end + DAY).otherwise(end))


def _add_minutes(cells: MeterCells, rows: pl.DataFrame) -> pl.DataFrame:
    keys, stated = meter_keys(rows), cells.options.minutes
    if stated and not rows.select(IS_ENERGY.any()).item():
        return rows.with_columns(minutes=pl.lit(stated, pl.Int64))
    steps = (
        rows.select(ROW, *keys, "stamp", "lasts")
        .sort(*keys, "stamp", ROW)
        .with_columns(step=_STAMP.diff().dt.total_minutes().over(keys))
        .filter(_STEP > 0)
        .with_columns(minutes=_STEP.min().over(keys))
    )
    # An odd long step is a gap. Several alike in a row are readings of another length.
    steady = ((_STEP.shift(-1) == _STEP) & (_STEP.shift(-2) == _STEP)).over(keys)
    apart = "comes {step} minutes after the reading before it"
    coarse = f"{apart}, and 30 is the most: hours or days are too coarse to show a half hour"
    if stated:
        # Energy spread over less time than it took would overstate the power.
        is_usual = (_STEP == _MINUTES) & (
            (_STEP <= 60) | (_STEP == 24 * 60) | ((_STEP == _MINUTES).sum().over(keys) > 1)
        )
        longer = (is_usual | steady) & (stated < _STEP) & pl.col("lasts").ne_missing(stated)
        checks = [
            never("stamp", longer & (_STEP > PERIOD_MINUTES), coarse),
            never("stamp", longer, f"{apart}, but --minutes says {stated}"),
        ]
        cells.check(steps, checks)
        return rows.with_columns(minutes=pl.lit(stated, pl.Int64))
    uneven = (_STEP % _MINUTES != 0) | ((_STEP > _MINUTES) & steady)
    checks = [
        never("stamp", _MINUTES > PERIOD_MINUTES, coarse),
        never("stamp", uneven, f"{apart}, while others are {{minutes}} apart; add an end column"),
    ]
    cells.check(steps, checks)

    spacings = steps.group_by(keys).agg(_MINUTES.first())
    rows = rows.join(spacings, keys, "left", nulls_equal=True, maintain_order="left")
    alone = f"is the only time given for its resource; {_GIVE_THE_LENGTH}"
    cells.check(rows, [never("stamp", _MINUTES.is_null(), alone)])
    if lengths := " or ".join(map(str, spacings["minutes"].unique().sort())):
        cells.note(f"readings were taken to last {lengths} minutes, as they are that far apart")
    return rows


def _refuse_misdated_midnights(cells: MeterCells, rows: pl.DataFrame) -> None:
    """Refuses a day that ends at 00:00 under its own date: its last reading would come first."""
    step = _STAMP.diff()
    jumps_back = (step == _LENGTH - DAY) & (step.shift() == _LENGTH)
    cause = "follows the end of the same day; write 24:00, or the next day's date"
    cells.check(rows, [never("stamp", jumps_back & same_as_previous(*series_keys(rows)), cause)])


def _infer_stamps(cells: MeterCells, rows: pl.DataFrame) -> Stamps:
    """Infers whether the times mark the starts or the ends of readings.

    They are starts, unless they make whole days only as ends, as 00:30 to 00:00 does.
    """
    spans = rows.group_by("resource_id").agg(
        pl.col(ROW).min(), first=_STAMP.min(), last=_STAMP.max(), length=_LENGTH.first()
    )
    first, last, length = pl.col("first"), pl.col("last"), pl.col("length")
    as_ends = _are_whole_days(cells, first - length, last)
    stamps: Stamps = "end" if spans.select(as_ends.any()).item() else "start"
    if stamps == "end":
        cause = (
            "begins days that are marked by their starts, but others by their ends; use --stamps"
        )
        cells.check(spans, [never("stamp", _are_whole_days(cells, first, last + length), cause)])
    if len(rows):
        title, other = shown(cells.title("stamp")), "start" if stamps == "end" else "end"
        why = ", as each day's last is at midnight" * (stamps == "end")
        cells.note(
            f"times in {title} were taken to mark the {stamps} of each reading{why}; "
            f"if they do not, use --stamps {other}"
        )
    return stamps


def _are_whole_days(cells: MeterCells, start: pl.Expr, end: pl.Expr) -> pl.Expr:
    def is_midnight(instant: pl.Expr, zone: str) -> pl.Expr:
        time = instant.dt.convert_time_zone(zone).dt.replace_time_zone(None)
        return time - time.dt.truncate("1d") == timedelta()

    clocks = "UTC", (cells.options.timezone or LONDON).key
    return pl.any_horizontal(is_midnight(start, zone) & is_midnight(end, zone) for zone in clocks)
