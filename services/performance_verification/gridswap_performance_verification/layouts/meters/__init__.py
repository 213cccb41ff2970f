"""Reads meter files, which come in the layouts of suppliers and network operators.

header, quantities, day_columns  which column holds what
resources                        whose readings they are
intervals, day_rows              when each starts and ends
power                            units and direction, to signed MW
netting, sizes                   a site's net of its meters, and whether its size is likely
series                           the table, to the series that messages carry
"""

import polars as pl

from gridswap.market.calendar import MINUTE, PERIOD
from gridswap.market_cells import ID
from gridswap.tables import zones
from gridswap.tables.checks import ROW, never, no_overlap, one_value
from gridswap.tables.columns import absent
from gridswap.tables.kinds import Number, Time
from gridswap.tables.layout import Column, Layout, Reader
from gridswap.tables.options import ReadOptions
from gridswap.tables.sheet import Sheet
from gridswap.wording import counted
from gridswap_contracts.fields import MAX_MW
from gridswap_performance_verification.layouts.meters import (
    day_rows,
    intervals,
    netting,
    power,
    resources,
    sizes,
)
from gridswap_performance_verification.layouts.meters.cells import MeterCells
from gridswap_performance_verification.layouts.meters.header import read_header, recognise
from gridswap_performance_verification.layouts.meters.series import meter_batches
from gridswap_performance_verification.layouts.meters.survey import Survey, survey

__all__ = ["METERS", "Survey", "meter_batches", "survey"]


def _read(sheet: Sheet, options: ReadOptions) -> tuple[pl.DataFrame, list[str]]:
    cells = MeterCells(sheet, options)
    header = read_header(cells)
    rows = cells.read(header.sources, may_stop_short=header.day_columns is not None)
    rows = resources.identify(cells, rows)
    rows = power.add_unit_and_flow(cells, rows, header)
    if "received_at" not in rows.columns:
        rows = rows.with_columns(absent("received_at", Time()))
    rows = zones.to_instants(cells, rows, "received_at", Time())

    if header.day_columns:
        rows = day_rows.spread(cells, rows, header.day_columns)
    else:
        rows = _without_gaps(cells, intervals.add_intervals(cells, rows))
    rows = power.add_mw(cells, rows)
    cells.check(rows, METERS.checks)
    rows = _without_repeats(cells, rows)
    rows = netting.net_meters(cells, rows)
    sizes.note_implausible(cells, rows)
    return rows, cells.notes


METERS = Layout(
    {
        "resource_id": Column("resource_id", ID),
        "start": Column("start", Time("1m")),
        "end": Column("end", Time("1m")),
        "mw": Column("mw", Number(-MAX_MW, MAX_MW)),
        "received_at": Column("received_at", Time(), may_be="absent"),
    },
    checks=(
        never(
            "end",
            ~(pl.col("end") - pl.col("start")).is_between(MINUTE, PERIOD),
            "is not 1 to 30 minutes after the start",
        ),
        never(
            "received_at",
            pl.col("received_at") < pl.col("end"),
            "is before the end of the interval that was read",
        ),
        # Readings that arrive later are corrections, so only those of one batch must agree.
        no_overlap("start", "end", within=("received_at", "resource_id", "meter"), of="resource"),
        one_value(
            "mw",
            per=("received_at", "resource_id", "meter", "start", "end"),
            of="resource and time",
        ),
    ),
    reader=Reader(recognise, _read),
    part_name="meter",
)


def _without_gaps(cells: MeterCells, rows: pl.DataFrame) -> pl.DataFrame:
    gaps = rows[ROW].filter(rows["reading"].is_null())
    if len(gaps):
        cells.note(f"{counted(len(gaps), 'blank reading')} left as gaps, from row {gaps[0]}")
    return rows.drop_nulls("reading")


def _without_repeats(cells: MeterCells, rows: pl.DataFrame) -> pl.DataFrame:
    reading = pl.struct("received_at", "resource_id", "meter", "start")
    # Sifting by hash is far cheaper, and nearly always shows that there is nothing to do.
    if rows.select(reading.hash().n_unique()).item() == len(rows):
        return rows
    distinct = rows.filter(reading.is_first_distinct())
    cells.note(f"{counted(len(rows) - len(distinct), 'repeated reading')} counted once")
    return distinct
