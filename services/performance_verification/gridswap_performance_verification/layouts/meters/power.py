"""Turns readings of any unit and direction into mean MW, with export positive."""

import polars as pl

from gridswap.tables.checks import ROW, never
from gridswap.tables.faults import shown
from gridswap.tables.kinds import EXACT
from gridswap.wording import counted
from gridswap_contracts.fields import MAX_MW
from gridswap_performance_verification.layouts.meter_options import Flow, MeterUnit
from gridswap_performance_verification.layouts.meters.cells import MeterCells
from gridswap_performance_verification.layouts.meters.header import Header
from gridswap_performance_verification.layouts.meters.quantities import flow_in, unit_in

# A millionth of a watt, for energy that does not divide evenly by its minutes.
MW_PLACES = 12

_READING, _UNIT, _FLOW = pl.col("reading"), pl.col("unit"), pl.col("flow")
_UNITS, _FLOWS = pl.Enum(MeterUnit), pl.Enum(Flow)
_IS_ENERGY = _UNIT.is_in([MeterUnit.MWH.value, MeterUnit.KWH.value])


def add_unit_and_flow(cells: MeterCells, rows: pl.DataFrame, header: Header) -> pl.DataFrame:
    """Adds each row's unit and flow. `flow` is null where the reading carries its own sign."""
    rows = _add_unit(cells, rows, header)
    if "less" not in rows.columns:
        return _add_flow(cells, rows, header)
    cells.note(f"each reading is {shown(header.quantity)} less {shown(cells.title('less'))}")
    less = pl.col("less")
    cause = "is blank beside a reading the other way; write 0 if nothing flowed"
    signed = "is negative, but export and import in two columns must each be 0 or more"
    checks = [
        never("less", less.is_null() & _READING.is_not_null(), cause),
        never("reading", _READING.is_null() & less.is_not_null(), cause),
        never("less", less < 0, signed),
        never("reading", _READING < 0, signed),
    ]
    cells.check(rows, checks)
    return rows.with_columns(reading=_READING - less, flow=pl.lit(None, _FLOWS))


def add_mw(cells: MeterCells, rows: pl.DataFrame) -> pl.DataFrame:
    cells.places["mw"] = cells.places["reading"]
    cells.places.setdefault("end", cells.places["start"])
    backwards = rows[ROW].filter(rows["flow"].is_not_null() & (rows["reading"] < 0))
    if len(backwards):
        negatives = counted(len(backwards), "negative reading")
        cells.note(f"{negatives} taken to flow the other way, from row {backwards[0]}")

    # An interval of no length is refused later, by the layout's checks.
    minutes = (pl.col("end") - pl.col("start")).dt.total_minutes().clip(1)
    per_mw = pl.when(_UNIT.is_in([MeterUnit.KW.value, MeterUnit.KWH.value])).then(1000).otherwise(1)
    top = _READING * pl.when(_IS_ENERGY).then(60).otherwise(1)
    bottom = per_mw * pl.when(_IS_ENERGY).then(minutes).otherwise(1)
    converted = (top / bottom).round(MW_PLACES, "half_away_from_zero").cast(EXACT)
    size = _READING if (rows["unit"] == MeterUnit.MW.value).all() else converted
    rows = rows.with_columns(mw=size).with_columns(
        mw=pl.when(_FLOW.eq(Flow.IMPORT.value)).then(-pl.col("mw")).otherwise("mw")
    )
    cells.check(rows, [never("mw", pl.col("mw").abs() > MAX_MW, f"is more than {MAX_MW:,} MW")])
    return rows


def _add_unit(cells: MeterCells, rows: pl.DataFrame, header: Header) -> pl.DataFrame:
    titled, stated = unit_in(header.quantity), cells.options.unit
    if titled and stated and titled != stated:
        cells.refuse_header(f"is in {titled}, but --unit says {stated}", header.quantity)
    unit = titled or stated
    if "unit" in rows.columns:
        if unit:
            cause = f"is not {unit}, which {'the header' if titled else '--unit'} gives"
            cells.check(rows, [never("unit", _UNIT.ne(unit.value), cause)])
        return rows.with_columns(_UNIT.cast(_UNITS))
    if unit is None:
        if header.day_columns is None:
            cause = "gives no unit; add MW, kW, MWh or kWh to its title, or use --unit"
            cells.refuse_header(cause, header.quantity)
        unit = MeterUnit.KWH
        cells.note("gives no unit, and was read as kWh, as suppliers write it; else use --unit")
    return rows.with_columns(unit=pl.lit(unit.value, _UNITS))


def _add_flow(cells: MeterCells, rows: pl.DataFrame, header: Header) -> pl.DataFrame:
    titled, stated = flow_in(header.quantity), cells.options.direction
    if titled and stated and titled != stated:
        cells.refuse_header(f"is {titled}, but --direction says {stated}", header.quantity)
    if "flow" in rows.columns:
        if flow := titled or stated:
            cause = f"is not {flow}, which {'the header' if titled else '--direction'} gives"
            cells.check(rows, [never("flow", _FLOW.ne(flow.value), cause)])
        return rows.with_columns(_FLOW.cast(_FLOWS))
    if titled:
        return rows.with_columns(flow=pl.lit(titled.value, _FLOWS))

    if stated and not rows.select(_IS_ENERGY.all()).item():
        cells.note(
            "power carries its own sign, with export positive, so --direction does not apply"
        )
    flows = (pl.lit(stated.value) if stated else pl.col("registered")).cast(_FLOWS)
    rows = rows.with_columns(flow=pl.when(_IS_ENERGY).then(flows))
    for resource_id in rows.filter(_IS_ENERGY, _FLOW.is_null())["resource_id"].head(1):
        cells.refuse_header(
            f"gives energy, and nothing says which way it flowed at {shown(resource_id)}; use "
            "--direction import or --direction export, or register the asset's direction",
            header.quantity or None,
        )
    return rows
