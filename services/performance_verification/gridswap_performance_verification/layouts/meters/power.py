"""Turns readings of any unit and direction into mean MW, with export positive."""

import polars as pl

from gridswap.tables.checks import never
from gridswap.tables.kinds import EXACT
from gridswap_contracts.fields import MAX_MW
from gridswap_performance_verification.layouts.meter_options import Flow, MeterUnit
from gridswap_performance_verification.layouts.meters.cells import MeterCells
from gridswap_performance_verification.layouts.meters.description import UNITS
from gridswap_performance_verification.layouts.meters.quantities import Meaning

# A millionth of a watt, for energy that does not divide evenly by its minutes.
MW_PLACES = 12

_READING, _UNIT = pl.col("reading"), pl.col("unit")
IS_ENERGY = _UNIT.is_in([unit.value for unit in MeterUnit if unit.is_energy])
PER_MEGA = _UNIT.replace_strict(
    {unit.value: unit.per_mega for unit in MeterUnit}, return_dtype=pl.Int64
)


def add_unit(
    cells: MeterCells, rows: pl.DataFrame, titled: Meaning, label: str, *, daily: bool
) -> pl.DataFrame:
    """Fills in the unit where the file gives none."""
    stated = cells.options.unit
    given = rows["unit"].drop_nulls().unique(maintain_order=True).to_list()
    for unit in given or titled.units:
        if stated and unit != stated:
            cells.refuse_header(f"is in {unit}, but --unit says {stated}", label or None)
    if not rows["unit"].has_nulls():
        return rows
    if given and not stated:
        cells.check(rows, [never("reading", _UNIT.is_null() & ~pl.col("is_blank"), "has no unit")])
        return rows.with_columns(_UNIT.fill_null(given[0]))

    is_power = titled.has({"power"}) and not titled.has({"energy", "consumption", "usage"})
    is_energy = titled.has({"energy"}) and not titled.has({"power"})
    if stated and (is_power if stated.is_energy else is_energy):
        kind = "power" if is_power else "energy"
        cells.refuse_header(f"is {kind}, but --unit says {stated}", label or None)
    if not stated and (is_power or not daily):
        cells.refuse_header("gives no unit; say which it is in with --unit", label or None)
    if not stated:
        cells.note("gives no unit, and was read as kWh, as suppliers write it; else use --unit")
    return rows.with_columns(_UNIT.fill_null(pl.lit((stated or MeterUnit.KWH).value, UNITS)))


def add_mw(cells: MeterCells, rows: pl.DataFrame) -> pl.DataFrame:
    cells.places["mw"] = cells.places["reading"]
    cells.places.setdefault("end", cells.places["start"])
    # An interval of no length is refused later, by the layout's checks.
    minutes = (pl.col("end") - pl.col("start")).dt.total_minutes().clip(1)
    lasts = pl.col("lasts")
    cause = "is energy for {lasts} minutes, by the file's own words, but its times say otherwise"
    if rows["lasts"].count():
        cells.check(rows, [never("mw", IS_ENERGY & (lasts != minutes), cause)])

    top = _READING * pl.when(IS_ENERGY).then(60).otherwise(1)
    bottom = PER_MEGA * pl.when(IS_ENERGY).then(minutes).otherwise(1)
    converted = (top / bottom).round(MW_PLACES, "half_away_from_zero").cast(EXACT)
    size = _READING if (rows["unit"] == MeterUnit.MW.value).all() else converted
    rows = rows.with_columns(mw=size).with_columns(
        mw=pl.when(pl.col("flow").eq(Flow.IMPORT.value)).then(-pl.col("mw")).otherwise("mw")
    )
    cells.check(rows, [never("mw", pl.col("mw").abs() > MAX_MW, f"is more than {MAX_MW:,} MW")])
    return rows
