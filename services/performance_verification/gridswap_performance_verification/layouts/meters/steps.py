"""Takes a meter file's rows through every step, from text to a signed MW for each interval."""

from dataclasses import replace

import polars as pl

from gridswap.tables import zones
from gridswap.tables.checks import PLACE, ROW
from gridswap.tables.columns import absent
from gridswap.tables.kinds import Time
from gridswap.wording import counted
from gridswap_contracts.fields import MAX_KW
from gridswap_performance_verification.layouts.meters import (
    day_rows,
    description,
    directions,
    gaps,
    intervals,
    power,
    resources,
    totals,
)
from gridswap_performance_verification.layouts.meters.cells import MeterCells
from gridswap_performance_verification.layouts.meters.day_columns import DayColumns
from gridswap_performance_verification.layouts.meters.header import Header, read_header
from gridswap_performance_verification.layouts.meters.legends import (
    Legend,
    doubted_half_hours,
    find_legends,
    may_be_legends,
)
from gridswap_performance_verification.layouts.meters.quantities import Meaning


def read_readings(cells: MeterCells) -> pl.DataFrame:
    header = read_header(cells)
    if not (cells.options.resource or header.names_sites):
        cells.refuse_missing("resource_id", "name the resource with --resource")
    rows, legends = _read_cells(cells, header)
    has_units = any(each.units for legend in legends for each in legend.meanings.values())
    meanings = description.titled_meanings(cells, header.labels, has_legend_units=has_units)
    titled, label = meanings[0], header.labels[0]
    if len(meanings) > 1:
        titled = replace(titled, flows=frozenset())

    rows = description.describe(cells, rows, titled, legends)
    rows = description.only_active(cells, resources.identify(cells, rows), legends)
    figures = [*map(str, header.days[0].places)] if header.days else ["reading"]
    is_blank = pl.all_horizontal(pl.col(figures).is_null()) | pl.col("unusable")
    rows = rows.with_columns(is_blank=is_blank, is_directed=pl.col("flow").is_not_null())
    rows = power.add_unit(cells, rows, titled, label, daily=bool(header.days))
    if len(meanings) == 1:
        rows = directions.mark_sides(directions.add_flow(cells, rows, titled, label))
    rows = totals.settle_kind(cells, rows, label, daily=bool(header.days))
    if "received_at" not in rows.columns:
        rows = rows.with_columns(absent("received_at", Time()))
    rows = zones.to_instants(cells, rows, "received_at", Time())

    rows = (
        _by_day(cells, rows, header, meanings)
        if header.days
        else intervals.add_intervals(cells, rows)
    )
    for field, meaning in zip(("reading", "less"), meanings, strict=False):
        if field in rows.columns:
            rows = _as_measured(cells, rows, field, meaning, daily=bool(header.days))
    if "less" in rows.columns:
        ratio = description.ratio_of_sides(cells, meanings, header.labels)
        rows = rows.with_columns(pl.col("less") * ratio) if ratio != 1 else rows
        rows = directions.net_columns(cells, rows, header.labels)
    rows = gaps.without_gaps(cells, rows)
    directions.check_signs(cells, rows, titled)
    return power.add_mw(cells, rows)


def _read_cells(cells: MeterCells, header: Header) -> tuple[pl.DataFrame, list[Legend]]:
    # A lifetime's total in Wh is far larger than any reading in kW.
    kind = gaps.Reading(-100 * MAX_KW, 100 * MAX_KW)
    others = may_be_legends(cells, header.taken)
    flags = [place for day in header.days for place in day.flags]
    rows = cells.read(
        header.sources(kind), may_stop_short=bool(header.days), spare="any", beside=others + flags
    )
    if header.days:
        cells.places["reading"] = header.days[0].places[0]
    legends = find_legends(cells, cells.texts, others)
    cells.note_ignored({*header.taken, *(legend.place for legend in legends)})
    gaps.note_statuses(cells, kind)
    if "less" in rows.columns:
        directions.refuse_lone_blanks(cells, rows)
    return rows, legends


def _by_day(
    cells: MeterCells, rows: pl.DataFrame, header: Header, meanings: list[Meaning]
) -> pl.DataFrame:
    if len(header.days) == 1:
        return _spread(cells, rows, header.days[0])
    if description.ratio_of_sides(cells, meanings, header.labels) != 1:
        cells.refuse_header("must give import and export in one unit", header.labels[1])
    sides = []
    for day, other, meaning in zip(header.days, header.days[::-1], meanings, strict=True):
        flow = pl.lit(meaning.flow, description.FLOWS)
        own = rows.drop(*map(str, other.places)).with_columns(flow=flow, side=flow)
        sides.append(_spread(cells, own, day))
    return pl.concat(sides)


def _spread(cells: MeterCells, days: pl.DataFrame, columns: DayColumns) -> pl.DataFrame:
    rows = day_rows.spread(cells, days, columns)
    if not columns.flags:
        return rows
    flagged = doubted_half_hours(cells, dict(zip(columns.flags, columns.places, strict=True)))
    rows = rows.join(flagged, [ROW, PLACE], "left", maintain_order="left")
    if bad := int(rows["bad"].sum()):
        cells.note(f"{counted(bad, 'reading')} flagged as bad counted as blank")
    return rows.with_columns(
        unusable=pl.col("unusable") | pl.col("bad").fill_null(False),
        estimated=pl.col("estimated") | pl.col("bad").is_not_null(),
    ).drop("bad")


def _as_measured(
    cells: MeterCells, rows: pl.DataFrame, field: str, titled: Meaning, *, daily: bool
) -> pl.DataFrame:
    """Leaves in the field what flowed in each interval, or null where that is not known."""
    series = directions.series_keys(rows)
    rows = gaps.without_doubted(cells, rows, field)
    rows = gaps.without_markers(cells, rows, field, series)
    if rows["is_total"].any():
        rows = totals.differences(cells, rows, field, [*series, "received_at"])
    else:
        unlabelled = rows.lazy().filter(power.IS_ENERGY, pl.col("is_total").is_null())
        hinted = titled.has({"total", "read"}) or {"meter", "reading"} <= set(titled.words)
        totals.refuse_unlabelled(cells, unlabelled, field, series, hinted=hinted, daily=daily)
    return description.scaled(cells, rows, field)
