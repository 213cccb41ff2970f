"""Reads meter files, which come in the layouts of suppliers and network operators.

header, quantities, day_columns  which column holds what
resources                        whose readings they are
intervals, day_rows              when each starts and ends
power                            units and direction, to signed MW
"""

import polars as pl

from gridswap.tables import zones
from gridswap.tables.cells import Cells
from gridswap.tables.checks import ROW
from gridswap.tables.columns import absent
from gridswap.tables.kinds import Time
from gridswap.tables.layouts import METERS
from gridswap.tables.meters import day_rows, intervals, power, resources
from gridswap.tables.meters.header import read_header, recognise
from gridswap.wording import counted

__all__ = ["read_meters", "recognise"]


def read_meters(cells: Cells) -> pl.DataFrame:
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
    power.note_implausible(cells, rows)
    return rows


def _without_gaps(cells: Cells, rows: pl.DataFrame) -> pl.DataFrame:
    gaps = rows[ROW].filter(rows["reading"].is_null())
    if len(gaps):
        cells.note(f"{counted(len(gaps), 'blank reading')} left as gaps, from row {gaps[0]}")
    return rows.drop_nulls("reading")


def _without_repeats(cells: Cells, rows: pl.DataFrame) -> pl.DataFrame:
    reading = pl.struct("received_at", "resource_id", "start")
    # Sifting by hash is far cheaper, and nearly always shows that there is nothing to do.
    if rows.select(reading.hash().n_unique()).item() == len(rows):
        return rows
    distinct = rows.filter(reading.is_first_distinct())
    cells.note(f"{counted(len(rows) - len(distinct), 'repeated reading')} counted once")
    return distinct
