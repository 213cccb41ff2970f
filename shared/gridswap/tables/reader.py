"""The one reader of tables, for the command line and for uploads alike."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from gridswap.tables.cells import read_cells
from gridswap.tables.checks import ROW
from gridswap.tables.faults import TableError, shown
from gridswap.tables.kinds import Objection
from gridswap.tables.layout import Column, Layout
from gridswap.tables.records import MAX_BYTES, UNDECODED

_SPACES = " \N{NO-BREAK SPACE}"


@dataclass(frozen=True)
class Table:
    """A file that passed every check. Its frame has a typed column for each field, and `row`."""

    layout: Layout
    frame: pl.DataFrame

    @staticmethod
    def empty(layout: Layout) -> "Table":
        return read_table(layout, ",".join(layout.headers).encode(), "an empty table")

    def __len__(self) -> int:
        return self.frame.height

    def values(self, field: str) -> list[Any]:
        """A column in Python's types. Equal cells share one object, which saves time and memory."""
        column, cells = self.layout.columns[field], self.frame[field]
        distinct = cells.drop_nulls().unique().sort().to_list()
        by_rank = [column.default, *map(column.kind.to_python, distinct)]
        return [by_rank[rank] for rank in cells.rank("dense").fill_null(0).to_list()]

    def rows(self, *fields: str) -> Iterator[tuple[Any, ...]]:
        return zip(*map(self.values, fields), strict=True)

    def named_rows(self, *fields: str) -> Iterator[dict[str, Any]]:
        return (dict(zip(fields, row, strict=True)) for row in self.rows(*fields))


class _Fault(NamedTuple):
    row: int
    field: str
    cause: str


def read_table(layout: Layout, data: bytes, file: str) -> Table:
    """Raises `TableError` for the first fault. `file` is the name that the refusal will use."""
    cells = read_cells(layout, data, file)

    def refuse_earliest(faults: Iterator[_Fault]) -> None:
        if fault := min(faults, key=lambda fault: fault.row, default=None):
            text = cells.filter(pl.col(ROW) == fault.row).select(_trimmed(fault.field)).item()
            cause = fault.cause if text is None else f"{shown(text)} {fault.cause}"
            raise TableError(file, cause, row=fault.row, column=layout.columns[fault.field].header)

    spellings = {field: _spellings(cells, field, layout) for field in layout.columns}
    refuse_earliest(_cell_faults(layout, spellings))
    frame = cells.select(ROW).hstack(
        [_typed(cells[field], spellings[field]) for field in spellings]
    )
    refuse_earliest(_row_faults(layout, frame))
    return Table(layout, frame)


def read_file(layout: Layout, path: Path) -> Table:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise TableError(str(path), f"cannot be read: {error.strerror}") from None
    return read_table(layout, data, str(path))


def _trimmed(field: str) -> pl.Expr:
    """Null where the cell is blank."""
    text = pl.col(field).str.strip_chars(_SPACES)
    return pl.when(text != "").then(text)


def _spellings(cells: pl.DataFrame, field: str, layout: Layout) -> pl.DataFrame:
    """Each distinct cell of a column, with its first row, its trimmed text and its value.

    Times and ids repeat all through a large file, and this way each is read only once.
    """
    distinct = cells.group_by(cell=field).agg(pl.col(ROW).min())
    value = layout.columns[field].kind.parse(pl.col("text"))
    return distinct.with_columns(text=_trimmed("cell")).with_columns(value=value)


def _typed(cells: pl.Series, spellings: pl.DataFrame) -> pl.Series:
    values = spellings.select("cell", "value")
    joined = cells.to_frame("cell").join(values, "cell", "left", maintain_order="left")
    return joined["value"].alias(cells.name)


def _cell_faults(layout: Layout, spellings: Mapping[str, pl.DataFrame]) -> Iterator[_Fault]:
    for field, column in layout.columns.items():
        conditions, causes = zip(*_objections(column), strict=True)
        first_rows = spellings[field].select(
            pl.col(ROW).filter(condition).min().alias(str(n))
            for n, condition in enumerate(conditions)
        )
        for row, cause in zip(first_rows.row(0), causes, strict=True):
            if row is not None:
                yield _Fault(row, field, cause)


def _objections(column: Column) -> Iterator[Objection]:
    text, value = pl.col("text"), pl.col("value")
    if column.may_be is None:
        yield text.is_null(), "is blank, and needs a value"
    yield text.str.contains(UNDECODED, literal=True), "is not UTF-8; save the file as CSV in UTF-8"
    for condition, cause in column.kind.objections(text, value):
        yield text.is_not_null() & condition, cause


def _row_faults(layout: Layout, frame: pl.DataFrame) -> Iterator[_Fault]:
    for check in layout.checks:
        first = check.offenders(frame.lazy()).sort(ROW).head(1).collect()
        for offender in first.iter_rows(named=True):
            yield _Fault(offender[ROW], check.field, check.cause.format_map(offender))
