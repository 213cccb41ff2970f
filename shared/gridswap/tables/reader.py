"""The one reader of tables, for the command line and for uploads alike."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from gridswap.tables import columns, limits
from gridswap.tables.checks import ROW, same_as_previous
from gridswap.tables.faults import TableError
from gridswap.tables.layout import Layout
from gridswap.tables.options import ReadOptions
from gridswap.tables.sheet import find_sheet
from gridswap.tables.titles import places_of

NO_OPTIONS = ReadOptions()


@dataclass(frozen=True)
class Table:
    """A table is a file that passed every check.

    Its frame has a typed column for each field, and `row`.
    """

    layout: Layout
    frame: pl.DataFrame
    notes: tuple[str, ...] = ()
    """What the reader assumed or found suspect. Whoever sent the file must be shown these."""
    titles: tuple[str, ...] = ()
    """This is the file's own header."""
    parts: pl.DataFrame | None = None
    """The rows that have the layout's `part_name`, which `frame` leaves out."""

    @staticmethod
    def empty(layout: Layout) -> "Table":
        return read_table(layout, ",".join(layout.headers).encode(), "an empty table")

    def __len__(self) -> int:
        return self.frame.height

    def has_column(self, field: str) -> bool:
        """Tells a column that the file left blank from one that it left out."""
        return bool(places_of(self.titles, self.layout.columns[field].titles))

    def values(self, field: str) -> list[Any]:
        """Returns a column in Python's types.

        Equal cells share one object, which saves time and memory.
        """
        column, cells = self.layout.columns[field], self.frame[field]
        distinct = cells.drop_nulls().unique(maintain_order=True)
        converted = list(map(column.kind.to_python, distinct.to_list()))
        if len(distinct) == len(cells):
            return converted
        places = distinct.to_frame("cell").with_row_index("place", 1)
        found = cells.to_frame("cell").join(places, "cell", "left", maintain_order="left")
        by_place = [column.default, *converted]
        return [by_place[place] for place in found["place"].fill_null(0).to_list()]

    def rows(self, *fields: str) -> Iterator[tuple[Any, ...]]:
        return zip(*map(self.values, fields), strict=True)

    def named_rows(self, *fields: str) -> Iterator[dict[str, Any]]:
        return (dict(zip(fields, row, strict=True)) for row in self.rows(*fields))

    def sorted_by(self, *key: str) -> "Table":
        return replace(self, frame=self.frame.sort(key, maintain_order=True))

    def distinct(self, *key: str) -> "Table":
        """Sorts the rows and drops repeats. The layout's checks must have shown that they agree."""
        return replace(self, frame=self.sorted_by(*key).frame.filter(~same_as_previous(*key)))


def read_table(layout: Layout, data: bytes, file: str, options: ReadOptions = NO_OPTIONS) -> Table:
    """Raises `TableError` for a fault. `file` is the name that a refusal or a note will use."""
    reader = layout.reader or columns.reader_of(layout)
    sheet = find_sheet(data, file, reader.recognise, options.sheet)
    del data  # the sheet has what it needs, and this may be hundreds of megabytes
    if sheet is None:
        raise TableError(file, f"is empty; it needs the header {','.join(layout.headers)}")
    rows, notes = reader.read(sheet, options)
    placed = tuple(f"{file}: {note}" for note in notes)
    parts = None
    if (name := layout.part_name) and name in rows.columns:
        parts = rows.select(ROW, name, *layout.columns).drop_nulls(name)
        rows = rows.filter(pl.col(name).is_null())
    return Table(layout, rows.select(ROW, *layout.columns), placed, tuple(sheet.titles), parts)


def read_file(layout: Layout, path: Path, options: ReadOptions = NO_OPTIONS) -> Table:
    return read_table(layout, _contents(path), str(path), options)


def _contents(path: Path) -> bytes:
    try:
        limits.check_bytes(path.stat().st_size, str(path))
        with path.open("rb") as file:
            # A pipe does not know its size.
            return file.read(limits.MAX_BYTES + 1)
    except OSError as error:
        raise TableError(str(path), f"cannot be read: {error.strerror}") from None
