"""Sums up a table of readings in few enough steps to draw."""

from datetime import timedelta

import polars as pl

from gridswap.market.calendar import MINUTE
from gridswap.market.units import as_mw, watts_from_mw
from gridswap.tables.reader import Table
from gridswap_contracts.meter_files import PowerProfile, PowerStep

MAX_SITES = 4
MAX_STEPS = 400


def resources_in(table: Table) -> list[str]:
    frames = [table.frame] if table.parts is None else [table.frame, table.parts]
    return pl.concat(each["resource_id"] for each in frames).unique(maintain_order=True).to_list()


def power_profiles(table: Table) -> list[PowerProfile]:
    """Gives each site's net, or each of its meters if the file has only some of them."""
    profiles = []
    for resource_id in resources_in(table)[:MAX_SITES]:
        if len(net := table.frame.filter(resource_id=resource_id)):
            profiles.append(PowerProfile(resource_id, _steps(net)))
        elif table.parts is not None:
            meters = table.parts.filter(resource_id=resource_id).partition_by("meter")
            profiles += (PowerProfile(resource_id, _steps(m), m["meter"][0]) for m in meters)
    return profiles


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
