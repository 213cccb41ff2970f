"""Reads a file that has the columns which its layout declares."""

from collections.abc import Sequence
from functools import partial

import polars as pl

from gridswap.tables import zones
from gridswap.tables.cells import Cells, Source
from gridswap.tables.faults import shown
from gridswap.tables.kinds import Kind, Time
from gridswap.tables.layout import Layout, Reader
from gridswap.tables.numbers import Notation
from gridswap.tables.options import ReadOptions
from gridswap.tables.sheet import Sheet
from gridswap.tables.titles import DAY_TITLES, places_of, plain


def reader_of(layout: Layout) -> Reader:
    return Reader(partial(_recognise, layout), partial(_read, layout))


def _recognise(layout: Layout, titles: Sequence[str]) -> int:
    known = {plain(title) for column in layout.columns.values() for title in column.titles}
    return len(known.intersection(map(plain, titles)))


def _read(layout: Layout, sheet: Sheet, options: ReadOptions) -> tuple[pl.DataFrame, list[str]]:
    cells = Cells(sheet, options)
    sources = _sources(layout, cells)
    # A row with a start and an end is not one of a run of periods, and has no period's number.
    periods = [field for field, column in layout.columns.items() if _is_period(column.kind)]
    numbered = None
    given: list[pl.Expr] = []
    for field, column in layout.columns.items():
        if field in sources:
            continue
        if column.may_be == "absent":
            given.append(absent(field, column.kind))
        elif field == "resource_id" and field in layout.series and cells.options.resource:
            given.append(pl.lit(stated_resource(cells, column.kind)).alias(field))
        elif periods == [field] and (settlement := zones.settlement_sources(cells)):
            sources |= settlement
            numbered = field
        else:
            cells.refuse_missing(column.header)

    rows = cells.read(sources, spare=layout.spare).with_columns(given)
    for field, column in layout.columns.items():
        if field == numbered:
            rows = zones.from_settlement_periods(cells, rows, field)
        elif isinstance(column.kind, Time):
            series = layout.series if periods == [field] else ()
            rows = zones.to_instants(cells, rows, field, column.kind, series=series)
    if cells.options.resource and "resource_id" in sources:
        cells.note("names its own resources, so --resource does not apply")
    cells.check(rows, layout.checks)
    return rows, cells.notes


def absent(field: str, kind: Kind) -> pl.Expr:
    """Returns a column that is all blank, of the type that its kind reads."""
    nothing = kind.read(pl.DataFrame(schema={"text": pl.String}), Notation(None))
    return pl.lit(None, nothing["value"].dtype).alias(field)


def stated_resource(cells: Cells, kind: Kind) -> str:
    """Returns the resource given as an option, validated by the same rules as a cell."""
    read = kind.read(pl.DataFrame({"text": [cells.options.resource]}), Notation(None))
    text, value, cause = read.select("text", "value", "cause").row(0)
    if cause:
        cells.refuse_header(f"--resource {shown(text)} {cause}")
    return str(value)


def _sources(layout: Layout, cells: Cells) -> dict[str, Source]:
    """Columns that share a title are taken in the order in which they are declared."""
    times = [column for column in layout.columns.values() if isinstance(column.kind, Time)]
    day_place = cells.find(DAY_TITLES) if len(times) == 1 else None
    sources: dict[str, Source] = {}
    for field, column in layout.columns.items():
        namesakes = [name for name, c in layout.columns.items() if c.header == column.header]
        places = places_of(cells.sheet.titles, [column.header])
        turn = namesakes.index(field)
        place = places[turn] if turn < len(places) else cells.find(column.aliases)
        if len(places) > len(namesakes) or (places and place is None):
            cause = f"is in the header {_times(len(places))}, and must be there "
            cells.refuse_header(cause + _times(len(namesakes)), column.header)
        if place is not None:
            dated_by = day_place if column in times else None
            sources[field] = Source(place, column.kind, column.may_be is not None, dated_by)
    return sources


def _is_period(kind: Kind) -> bool:
    return isinstance(kind, Time) and kind.grain == "30m"


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")
