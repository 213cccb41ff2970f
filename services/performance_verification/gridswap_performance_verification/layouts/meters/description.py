"""Gathers all that a file says of each row's reading, and refuses what does not agree."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal

import polars as pl

from gridswap.tables.checks import ROW
from gridswap.tables.faults import TableError, listed, shown
from gridswap.wording import counted
from gridswap_performance_verification.layouts.meter_options import Flow, MeterUnit
from gridswap_performance_verification.layouts.meters.cells import MeterCells
from gridswap_performance_verification.layouts.meters.legends import Legend, fault_at
from gridswap_performance_verification.layouts.meters.quantities import Meaning, meaning_of

UNITS, FLOWS = pl.Enum(MeterUnit), pl.Enum(Flow)

# What can be said of a reading, each with its column's type and how to take it from a meaning.
_FACTS: dict[str, tuple[pl.DataType, Callable[[Meaning], object]]] = {
    "unit": (UNITS, lambda meaning: meaning.unit and meaning.unit.value),
    "flow": (FLOWS, lambda meaning: meaning.flow and meaning.flow.value),
    "is_total": (pl.Boolean(), lambda meaning: meaning.is_total),
    "scale": (pl.String(), lambda meaning: None if meaning.scale == 1 else f"{meaning.scale:f}"),
    "lasts": (pl.Int64(), lambda meaning: meaning.minutes),
}


def titled_meanings(
    cells: MeterCells, labels: Sequence[str], *, has_legend_units: bool = False
) -> list[Meaning]:
    """Returns what each column's label says, completed by the rows outside the table."""
    return [_completed(cells, label, has_legend_units) for label in labels]


def ratio_of_sides(cells: MeterCells, sides: Sequence[Meaning], labels: Sequence[str]) -> Decimal:
    """Returns what brings a figure of the second side to the unit of the first."""
    one, other = (side.unit or cells.options.unit for side in sides)
    kinds = {
        (unit and unit.is_energy, bool(side.is_total))
        for unit, side in zip((one, other), sides, strict=True)
    }
    if len(kinds) > 1:
        cells.refuse_header(f"cannot net {listed(labels)}, which are not in like units")
    ratio = sides[1].scale / sides[0].scale
    return ratio * one.per_mega / other.per_mega if one and other else ratio


def _completed(cells: MeterCells, label: str, has_legend_units: bool) -> Meaning:
    meaning = meaning_of(label)
    if len(meaning.units) > 1 and not has_legend_units:
        cells.refuse_header(f"gives two units, {' and '.join(sorted(meaning.units))}", label)
    captions = cells.captions
    for text in *captions.statements, *captions.headings:
        said, is_binding = meaning_of(text), text in captions.statements
        has_unit = bool(meaning_of(label).units) or has_legend_units
        clashes = (
            (said.other and not (said.units or said.has({"active"})))
            or (said.units and meaning.unit and meaning.unit not in said.units)
            or (said.flows and meaning.flow and meaning.flow not in said.flows)
            or (said.scale != 1 and meaning.scale not in (1, said.scale))
        )
        if said.other and not has_unit:
            cause = (
                f"is described as {shown(text)}, which is {said.other}; only active power is read"
            )
            cells.refuse_header(cause, label or None)
        if len(said.units) > 1 and not has_unit:
            cells.refuse_header(f"is described as {shown(text)}, with two units", label or None)
        if clashes and (is_binding or (not has_unit and not meaning_of(label).flows)):
            cells.refuse_header(f"does not agree with {shown(text)}, outside the table", label)
        completed = replace(
            meaning,
            units=meaning.units or (frozenset() if has_legend_units else said.units),
            flows=meaning.flows if meaning.flow or not said.flow else said.flows,
            is_total=said.is_total if meaning.is_total is None else meaning.is_total,
            scale=said.scale if meaning.scale == 1 else meaning.scale,
            minutes=meaning.minutes or said.minutes,
        )
        if completed != meaning:
            cells.note(f"{shown(text)}, outside the table, was taken to describe the readings")
        meaning = completed
    return meaning


def describe(
    cells: MeterCells, rows: pl.DataFrame, titled: Meaning, legends: Sequence[Legend]
) -> pl.DataFrame:
    """Adds each fact about a row's reading, null if unsaid. `rows` must be as they were read."""
    other, unusable, estimated = pl.lit(None, pl.String), pl.lit(False), pl.lit(False)
    for legend in legends:
        meanings = legend.meanings.items()
        if others := {cell: cell.strip() for cell, each in meanings if each.other}:
            other = pl.coalesce(other, pl.lit(legend.said(cells.texts, others, pl.String())))
        if guessed := [cell for cell, each in meanings if each.is_doubted]:
            estimated |= pl.lit(cells.texts[str(legend.place)].is_in(guessed).fill_null(False))
        if bad := [cell for cell, each in meanings if each.is_unusable]:
            marked = cells.texts[str(legend.place)].is_in(bad).fill_null(False)
            unusable |= pl.lit(marked)
            cells.note(
                f"{counted(int(marked.sum()), 'row')} marked {listed(bad)} in column "
                f"{shown(cells.sheet.name(legend.place))} counted as blank"
            )
    rows = rows.with_columns(other=other, unusable=unusable, estimated=estimated)
    for name, (dtype, fact) in _FACTS.items():
        rows = rows.with_columns(pl.lit(fact(titled), dtype).alias(name))
        for legend in legends:
            values = {cell: fact(each) for cell, each in legend.meanings.items()}
            if given := {cell: value for cell, value in values.items() if value is not None}:
                said = legend.said(cells.texts, given, dtype)
                rows = _agreed(cells, rows, name, said, legend)
    return rows


def only_active(cells: MeterCells, rows: pl.DataFrame, legends: Sequence[Legend]) -> pl.DataFrame:
    """Skips rows of other quantities, unless there is nothing else."""
    skipped = rows.filter(pl.col("other").is_not_null())
    if len(skipped) == len(rows) > 0:
        for legend in legends:
            for cell, meaning in legend.meanings.items():
                if meaning.other and cell.strip() == skipped["other"][0]:
                    cause = f"is {meaning.other}, and no row has active power or energy"
                    raise fault_at(cells, cells.texts, legend.place, cell, cause)
    if len(skipped):
        kinds = listed(skipped["other"].unique(maintain_order=True).to_list())
        cells.note(f"{counted(len(skipped), 'row')} of {kinds} skipped: not active power or energy")
        rows = rows.filter(pl.col("other").is_null())
    return rows.drop("other")


def scaled(cells: MeterCells, rows: pl.DataFrame, field: str) -> pl.DataFrame:
    scales = rows["scale"].drop_nulls().unique(maintain_order=True).to_list()
    if not scales:
        return rows
    largest = rows.select(pl.col(field).abs().max()).item() or 0
    if largest * max(map(Decimal, scales)) > 10**12:
        cells.refuse_header(f"is far too large once multiplied by {listed(scales)}")
    cells.note(f"readings were multiplied by {listed(scales)}, as the file says")
    scale = pl.col("scale").fill_null("1").cast(pl.Decimal(38, 7))
    return rows.with_columns(pl.col(field) * scale)


def _agreed(
    cells: MeterCells, rows: pl.DataFrame, name: str, said: pl.Series, legend: Legend
) -> pl.DataFrame:
    rows = rows.with_columns(said=said, cell=cells.texts[str(legend.place)])
    clashes = rows.filter(pl.col(name) != pl.col("said"), pl.col("other").is_null())
    for row, cell, before in clashes.head(1).select(ROW, "cell", name).rows():
        given = (
            {True: "a running total", False: "for an interval"}[before]
            if name == "is_total"
            else before
        )
        cause = f"{shown(cell.strip())} is not {given}, which the header or another column gives"
        raise TableError(cells.sheet.file, cause, row=row, column=cells.sheet.name(legend.place))
    return rows.with_columns(pl.coalesce("said", name).alias(name)).drop("said", "cell")
