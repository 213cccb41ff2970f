"""Sums up a table of readings in few enough steps to draw."""

from datetime import timedelta

import polars as pl

from gridswap.market.calendar import MINUTE
from gridswap.market.units import as_mw, watts_from_mw
from gridswap.tables.reader import Table
from gridswap_contracts.meter_files import PowerProfile, PowerStep

MAX_PROFILES = 4
MAX_STEPS = 400


def power_profiles(table: Table) -> list[PowerProfile]:
    first = table.frame["resource_id"].unique(maintain_order=True).head(MAX_PROFILES)
    return [PowerProfile(each, _steps(table.frame.filter(resource_id=each))) for each in first]


def _steps(rows: pl.DataFrame) -> list[PowerStep]:
    """Keeps each step's extremes, because a mean would hide a spike or a wrong sign."""
    start, end, mw = pl.col("start"), pl.col("end"), pl.col("mw")
    rows = rows.sort("received_at", maintain_order=True).unique("start", keep="last")
    span: timedelta = rows.select(end.max() - start.min()).item()
    minutes = 1 if len(rows) <= MAX_STEPS else -(-span // (MAX_STEPS * MINUTE))
    steps = rows.group_by(step=(start - start.min()).dt.total_minutes() // minutes).agg(
        start.min(), end.max(), lowest=mw.min(), highest=mw.max()
    )
    return [
        PowerStep(first, last, as_mw(watts_from_mw(lowest)), as_mw(watts_from_mw(highest)))
        for _, first, last, lowest, highest in steps.sort("step").rows()
    ]
