"""Gives a table back in its clean layout, which reads again to the same values."""

from collections.abc import Iterator

import polars as pl

from gridswap.tables.layout import Column
from gridswap.tables.reader import Table

ROWS_PER_CHUNK = 100_000


def clean_csv(table: Table) -> Iterator[bytes]:
    """Yields the table as UTF-8 CSV that is safe to open in a spreadsheet.

    Optional columns appear if they are used.
    """
    columns = {
        field: column
        for field, column in table.layout.columns.items()
        if column.may_be != "absent" or table.frame[field].is_not_null().any()
    }
    yield ",".join(column.header for column in columns.values()).encode() + b"\n"
    for rows in table.frame.iter_slices(ROWS_PER_CHUNK):
        texts = {field: _written(rows[field], column) for field, column in columns.items()}
        yield pl.DataFrame(texts).write_csv(include_header=False).encode()


def _written(values: pl.Series, column: Column) -> pl.Series:
    if column.default not in (None, ""):
        values = values.fill_null(pl.lit(column.default, values.dtype))
    return column.kind.write(values)
