"""Says whose readings a meter file holds."""

import polars as pl

from gridswap.market_cells import mpan_core
from gridswap.tables.columns import stated_resource
from gridswap.tables.faults import listed, shown
from gridswap.tables.kinds import Identifier
from gridswap.wording import counted
from gridswap_performance_verification.layouts.meters.cells import MeterCells


def identify(cells: MeterCells, rows: pl.DataFrame) -> pl.DataFrame:
    """Gives every row a `resource_id`, and keeps only those of the resource asked for, if any."""
    unknown: list[str] = []
    if "meter" in rows.columns:
        rows, unknown = _from_meters(cells, rows)
    if cells.options.resource:
        return _of_one_resource(cells, rows, stated_resource(cells, Identifier()), unknown)
    if unknown:
        cells.note(
            f"column {shown(cells.title('meter'))} was taken as the resource id for "
            f"{counted(len(unknown), 'meter')} of no known site: {listed(unknown)}"
        )
    return rows


def _from_meters(cells: MeterCells, rows: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """Finds each row's resource from its meter.

    Also returns the meters that belong to no known site. Each is treated as its own resource.
    """
    sites = cells.options.sites
    owners = {site.resource_id: site.resource_id for site in sites}
    owners |= {site.mpan: site.resource_id for site in sites if site.mpan}
    meters = rows.select(pl.col("meter").unique(maintain_order=True))
    cores = meters.with_columns(core=mpan_core(pl.col("meter"))).rows()
    found = {meter: owners.get(core) or owners.get(meter) for meter, core in cores}
    ids = {meter: found[meter] or core or meter for meter, core in cores}
    rows = rows.with_columns(resource_id=pl.col("meter").replace(ids)).drop("meter")
    return rows, list(dict.fromkeys(ids[meter] for meter in ids if not found[meter]))


def _of_one_resource(
    cells: MeterCells, rows: pl.DataFrame, wanted: str, unknown: list[str]
) -> pl.DataFrame:
    if "resource_id" not in rows.columns:
        return rows.with_columns(resource_id=pl.lit(wanted))
    present = rows["resource_id"].unique(maintain_order=True).to_list()
    if wanted in present or not present:
        kept = rows.filter(resource_id=wanted)
        if len(kept) < len(rows):
            cells.note(f"{counted(len(rows) - len(kept), 'row')} of other resources ignored")
        return kept
    if len(present) > 1 or present != unknown:
        cells.refuse_header(
            f"has no readings of --resource {shown(wanted)}, only {listed(present)}"
        )
    cells.note(f"meter {shown(present[0])} was taken to be that of {shown(wanted)}")
    return rows.with_columns(resource_id=pl.lit(wanted))
