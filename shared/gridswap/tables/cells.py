"""Finds a layout's columns under a file's header, and gathers their text."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import polars as pl

from gridswap.tables.checks import ROW
from gridswap.tables.faults import TableError, shown
from gridswap.tables.layout import Layout
from gridswap.tables.records import Record, read_records
from gridswap.tables.regular import split_if_regular

# Few enough that the rows of a large file are never all Python objects at once.
ROWS_PER_BATCH = 500
MAX_HEADERS_SHOWN = 20


def read_cells(layout: Layout, data: bytes, file: str) -> pl.DataFrame:
    """The row numbers, and a column of text for each field. An absent column is all null."""
    records = read_records(data, file)
    header = next(records, None)
    if header is None:
        raise TableError(file, f"is empty; it needs the header {','.join(layout.headers)}")
    places = _find_columns(header, layout, file)
    _, titles = header

    if (grid := split_if_regular(data, len(titles))) is None:
        cells = _gather(records, titles, places, file)
    else:
        named = grid.select(**{field: pl.nth(place) for field, place in places.items()})
        cells = named.with_row_index(ROW, offset=2)
    absent = (field for field in layout.columns if field not in places)
    return cells.with_columns(pl.lit(None, pl.String).alias(field) for field in absent)


def _gather(
    records: Iterator[Record], titles: Sequence[str], places: Mapping[str, int], file: str
) -> pl.DataFrame:
    schema = pl.Schema({ROW: pl.UInt32(), **dict.fromkeys(places, pl.String())})
    batches = [schema.to_frame()]
    while batch := list(islice(records, ROWS_PER_BATCH)):
        _refuse_ragged_rows(batch, titles, file)
        numbers, rows = zip(*batch, strict=True)
        columns = list(zip(*rows, strict=True))
        texts = {field: columns[place] for field, place in places.items()}
        batches.append(pl.DataFrame({ROW: numbers, **texts}, schema))
    return pl.concat(batches, rechunk=True)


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
