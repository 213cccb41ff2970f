"""Notes readings that are far too large or far too small for their site."""

import polars as pl

from gridswap.market.units import mw_text, watts_from_mw
from gridswap.tables.checks import ROW
from gridswap.tables.faults import shown
from gridswap_performance_verification.layouts.meter_options import Site
from gridswap_performance_verification.layouts.meters.cells import MeterCells
from gridswap_performance_verification.rules.capacity import (
    IMPLAUSIBLE_FACTOR,
    is_implausible,
    is_tiny,
)

MAX_SITES_NOTED = 10
# Longer than any night.
WHOLE_DAY_MINUTES = 20 * 60

_MW = pl.col("mw")


def note_implausible(cells: MeterCells, rows: pl.DataFrame) -> None:
    options = cells.options
    sites = {site.resource_id: site for site in options.sites}
    if not (sites or options.capacity_w):
        return
    if "meter" in rows.columns:
        rows = rows.filter(pl.col("meter").is_null())
    size = _MW.abs()
    peaks = rows.group_by("resource_id", maintain_order=True).agg(
        pl.col(ROW).filter(size == size.max()).first(),
        peak=size.max(),
        exported=(_MW > 0).mean(),
        minutes=(pl.col("end") - pl.col("start")).dt.total_minutes().sum(),
    )
    large, small = [], []
    for resource_id, row, mw, exported, minutes in peaks.rows():
        site, watts = sites.get(resource_id) or Site(resource_id), watts_from_mw(mw)
        capacity_w = options.capacity_w or site.capacity_w
        gives = f"row {row} gives {shown(resource_id)} {mw_text(watts)}"
        capacity = f"its capacity of {mw_text(capacity_w)}: a likely unit mistake"
        if is_implausible(watts, capacity_w):
            large.append(f"{gives}, more than {IMPLAUSIBLE_FACTOR} times {capacity}")
        elif is_tiny(watts, capacity_w) and not _may_be_at_rest(site, exported, minutes):
            small.append(f"{gives}, its largest reading, which is far too small for {capacity}")
    for notes, fault in (large, "large"), (small, "small"):
        for note in notes[:MAX_SITES_NOTED]:
            cells.note(note)
        if (more := len(notes) - MAX_SITES_NOTED) > 0:
            cells.note(f"readings are as far too {fault} at {more:,} more sites")


def _may_be_at_rest(site: Site, exported_share: float, minutes: int) -> bool:
    """Plant at rest draws a little, but does not keep exporting. Demand does not rest all day."""
    if minutes < WHOLE_DAY_MINUTES:
        return exported_share <= 1 / 2
    return site.can_export and not exported_share
