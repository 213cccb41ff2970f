"""Reads meter files, which come in the layouts of suppliers and network operators.

header, readings, day_columns      which column holds what
quantities, captions, legends      what the file says that a reading is
resources                          whose readings they are
intervals, day_rows                when each starts and ends
gaps, totals, directions, power    from the figures to signed MW
steps                              the order of all those
netting, sizes                     a site's net of its meters, and whether its size is likely
series                             the table, to the series that messages carry
"""

import polars as pl

from gridswap.market.calendar import MINUTE, PERIOD
from gridswap.market_cells import ID
from gridswap.tables.checks import Check, never, no_overlap, one_value
from gridswap.tables.kinds import Number, Time
from gridswap.tables.layout import Column, Layout, Reader
from gridswap.tables.options import ReadOptions
from gridswap.tables.sheet import Sheet
from gridswap.wording import counted
from gridswap_contracts.fields import MAX_MW
from gridswap_performance_verification.layouts.meters import directions, netting, sizes
from gridswap_performance_verification.layouts.meters.cells import MeterCells
from gridswap_performance_verification.layouts.meters.header import recognise
from gridswap_performance_verification.layouts.meters.series import meter_batches
from gridswap_performance_verification.layouts.meters.steps import read_readings
from gridswap_performance_verification.layouts.meters.survey import Survey, survey

__all__ = ["METERS", "Survey", "meter_batches", "survey"]


def _read(sheet: Sheet, options: ReadOptions) -> tuple[pl.DataFrame, list[str]]:
    cells = MeterCells(sheet, options)
    rows = read_readings(cells)
    series = directions.series_keys(rows)
    cells.check(rows, _checks(series))
    rows = directions.net_sides(cells, _without_repeats(cells, rows, series))
    rows = netting.net_meters(cells, rows)
    sizes.note_implausible(cells, rows)
    return rows, cells.notes


def _checks(series: list[str]) -> tuple[Check, ...]:
    return (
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
        no_overlap("start", "end", within=("received_at", *series), of="resource"),
        one_value("mw", per=("received_at", *series, "start", "end"), of="resource and time"),
    )


METERS = Layout(
    {
        "resource_id": Column("resource_id", ID),
        "start": Column("start", Time("1m")),
        "end": Column("end", Time("1m")),
        "mw": Column("mw", Number(-MAX_MW, MAX_MW)),
        "received_at": Column("received_at", Time(), may_be="absent"),
    },
    checks=_checks(["resource_id"]),
    reader=Reader(recognise, _read),
    part_name="meter",
)


def _without_repeats(cells: MeterCells, rows: pl.DataFrame, series: list[str]) -> pl.DataFrame:
    reading = pl.struct("received_at", *series, "start")
    # Sifting by hash is far cheaper, and nearly always shows that there is nothing to do.
    if rows.select(reading.hash().n_unique()).item() == len(rows):
        return rows
    distinct = rows.filter(reading.is_first_distinct())
    cells.note(f"{counted(len(rows) - len(distinct), 'repeated reading')} counted once")
    return distinct
