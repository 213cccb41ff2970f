"""Says whose readings a meter file holds."""

import polars as pl

from gridswap.market_cells import mpan_core
from gridswap.tables.checks import never
from gridswap.tables.columns import stated_resource
from gridswap.tables.faults import listed, shown
from gridswap.tables.kinds import Identifier
from gridswap.wording import counted
from gridswap_performance_verification.layouts.meters.cells import MeterCells


def identify(cells: MeterCells, rows: pl.DataFrame) -> pl.DataFrame:
    """Gives every row a `resource_id`, and keeps only those of the resource asked for, if any.

    `meter` is the MPAN where the site has had several, and `registered` is the meter's direction.
    """
    rows = _with_resources(cells, rows)
    sites = cells.options.sites
    directions = {site.resource_id: site.direction.value for site in sites if site.direction}
    of_meters = {
        mpan: way for site in sites if site.meters for mpan, way in site.meters.ever.items()
    }
    if "meter" not in rows.columns:
        rows = rows.with_columns(meter=pl.lit(None, pl.String))
    of_meter, of_site = (
        pl.col(field).replace_strict(known, default=None, return_dtype=pl.String)
        for field, known in (("meter", of_meters), ("resource_id", directions))
    )
    return rows.with_columns(registered=pl.coalesce(of_meter, of_site))


def _with_resources(cells: MeterCells, rows: pl.DataFrame) -> pl.DataFrame:
    unknown: list[str] = []
    if {"meter", "resource_id"} <= set(rows.columns):
        rows = _checked_meters(cells, rows)
    elif "meter" in rows.columns:
        rows, unknown = _from_meters(cells, rows)
    if cells.options.resource:
        return _of_one_resource(cells, rows, stated_resource(cells, Identifier()), unknown)
    if unknown:
        cells.note(
            f"column {shown(cells.title('meter'))} was taken as the resource id for "
            f"{counted(len(unknown), 'meter')} of no known site: {listed(unknown)}"
        )
    return rows


def _checked_meters(cells: MeterCells, rows: pl.DataFrame) -> pl.DataFrame:
    """Keeps the MPANs of a file that names the resource too, where the site has had several."""
    netted = {site.resource_id: site.meters for site in cells.options.sites if site.meters}
    pairs = [f"{key} {mpan}" for key, meters in netted.items() for mpan in meters.ever]
    resource, core = pl.col("resource_id"), mpan_core(pl.col("meter"))
    is_part = resource.is_in(list(netted)) & pl.col("meter").is_not_null()
    is_own = pl.concat_str(resource, core, separator=" ").is_in(pairs).fill_null(False)
    cells.check(rows, [never("meter", is_part & ~is_own, "is not a meter of that resource")])
    return rows.with_columns(meter=pl.when(is_part).then(core))


def _from_meters(cells: MeterCells, rows: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """Finds each row's resource from its meter.

    Also returns the meters that belong to no known site. Each is treated as its own resource.
    """
    sites = cells.options.sites
    owners = {site.resource_id: site.resource_id for site in sites}
    netted = [(site.resource_id, site.meters) for site in sites if site.meters]
    parts = {mpan: key for key, meters in netted for mpan in meters.ever}
    parts |= {meter.mpan: key for key, meters in netted for meter in meters.present}
    owners |= parts
    owners |= {site.mpan: site.resource_id for site in sites if site.mpan}
    meters = rows.select(pl.col("meter").unique(maintain_order=True))
    cores = meters.with_columns(core=mpan_core(pl.col("meter"))).rows()
    found = {meter: owners.get(core) or owners.get(meter) for meter, core in cores}
    ids = {meter: found[meter] or core or meter for meter, core in cores}
    mpans = {meter: core for meter, core in cores if core in parts and parts[core] == ids[meter]}
    rows = rows.with_columns(
        resource_id=pl.col("meter").replace(ids),
        meter=pl.col("meter").replace_strict(mpans, default=None, return_dtype=pl.String),
    )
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
    for site in cells.options.sites:
        if site.resource_id == wanted and site.meters:
            cells.refuse_header(
                f"has readings of meter {shown(present[0])}, but the meters of {shown(wanted)} "
                f"are {listed(list(site.meters.ever))}"
            )
    cells.note(f"meter {shown(present[0])} was taken to be that of {shown(wanted)}")
    return rows.with_columns(resource_id=pl.lit(wanted))
