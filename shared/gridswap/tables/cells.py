"""Finds a layout's columns under a file's header, and gathers their text."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import polars as pl

from gridswap.tables.checks import ROW
from gridswap.tables.faults import TableError, shown
from gridswap.tables.layout import Layout
from gridswap.tables.records import Record

# Few enough that the rows of a large file are never all Python objects at once.
ROWS_PER_BATCH = 500
MAX_HEADERS_SHOWN = 20
_SPACES = " \N{NO-BREAK SPACE}"


def read_cells(records: Iterator[Record], layout: Layout, file: str) -> pl.DataFrame:
    """The row numbers, and a column of trimmed text for each field. A blank cell is null."""
    header = next(records, None)
    if header is None:
        raise TableError(file, f"is empty; it needs the header {','.join(layout.headers)}")
    places = _find_columns(header, layout, file)
    schema = pl.Schema({ROW: pl.UInt32(), **dict.fromkeys(places, pl.String())})

    batches = [schema.to_frame()]
    while batch := list(islice(records, ROWS_PER_BATCH)):
        _refuse_ragged_rows(batch, header[1], file)
        numbers, rows = zip(*batch, strict=True)
        columns = list(zip(*rows, strict=True))
        texts = {field: columns[place] for field, place in places.items()}
        batches.append(pl.DataFrame({ROW: numbers, **texts}, schema))

    def trimmed(field: str) -> pl.Expr:
        if field not in places:
            return pl.lit(None, pl.String).alias(field)
        text = pl.col(field).str.strip_chars(_SPACES)
        return pl.when(text != "").then(text)

    return pl.concat(batches, rechunk=True).with_columns(map(trimmed, layout.columns))


def _find_columns(header: Record, layout: Layout, file: str) -> Mapping[str, int]:
    """Each field's place in a row. Columns that the layout does not name are passed over."""
    row, titles = header
    found: dict[str, list[int]] = defaultdict(list)
    for place, title in enumerate(titles):
        found[_plain(title)].append(place)
    wanted: dict[str, list[str]] = defaultdict(list)
    for field, column in layout.columns.items():
        wanted[_plain(column.header)].append(field)

    places: dict[str, int] = {}
    for title, fields in wanted.items():
        column, count = layout.columns[fields[0]], len(found[title])
        if count == len(fields):
            places.update(zip(fields, found[title], strict=True))
        elif count:
            cause = f"is in the header {_times(count)}, and must be there {_times(len(fields))}"
            raise TableError(file, cause, row=row, column=column.header)
        elif column.may_be != "absent":
            listed = ", ".join(map(shown, titles[:MAX_HEADERS_SHOWN]))
            cause = f"is missing from the header, which has {listed}"
            raise TableError(file, cause, row=row, column=column.header)
    return places


def _refuse_ragged_rows(batch: Sequence[Record], titles: Sequence[str], file: str) -> None:
    width = len(titles)
    for row, cells in batch:
        if len(cells) < width:
            cause = f"is missing: the row has {len(cells)} of the header's {width} cells"
            raise TableError(file, cause, row=row, column=titles[len(cells)])
        if len(cells) > width:
            cause = (
                f"{shown(cells[width])} lies beyond the header's {width} columns; "
                "a cell that holds a comma must be in quotes"
            )
            raise TableError(file, cause, row=row)


def _plain(title: str) -> str:
    return "".join(title.replace("_", " ").split()).casefold()


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")
