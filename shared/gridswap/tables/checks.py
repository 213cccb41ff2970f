"""What the cells of a row, and the rows of a file, must agree on."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

ROW = "row"
"""The column in which every frame carries its rows' numbers."""
PLACE = "place"
"""Where one row of a file gives many rows of a frame, the column that each came from."""


@dataclass(frozen=True)
class Check:
    """A check's `offenders` finds the rows at fault, and its `field` is the column to blame.

    The cause follows the cell's text. It may quote the offender's columns, as in `{other_row}`.
    """

    field: str
    cause: str
    offenders: Callable[[pl.LazyFrame], pl.LazyFrame]


def never(field: str, condition: pl.Expr, cause: str) -> Check:
    return Check(field, cause, lambda rows: rows.filter(condition))


def unique(field: str, *, within: tuple[str, ...] = (), of: str = "file") -> Check:
    def repeats(rows: pl.LazyFrame) -> pl.LazyFrame:
        rows = rows.drop_nulls(field)
        return _repeated(rows, field, *within).filter(pl.col(ROW) != pl.col("other_row"))

    return Check(field, f"is already in row {{other_row}} of the same {of}", repeats)


def one_value(field: str, *, per: tuple[str, ...], of: str, value: pl.Expr | None = None) -> Check:
    """Returns a check that rows with one key have one value.

    Rows may repeat each other, but not differ. `value` is what to compare, if not the field.
    """
    compared = pl.col(field) if value is None else value

    def contradictions(rows: pl.LazyFrame) -> pl.LazyFrame:
        return _repeated(rows, *per).filter(compared.ne_missing(compared.first().over(per)))

    return Check(
        field, f"differs from row {{other_row}}, which is for the same {of}", contradictions
    )


def no_overlap(start: str, end: str, *, within: tuple[str, ...], of: str) -> Check:
    """Returns a check that rows do not partly overlap. Identical intervals are allowed."""

    def overlaps(rows: pl.LazyFrame) -> pl.LazyFrame:
        # Only what is compared is sorted, which on a large file saves hundreds of megabytes.
        rows = rows.select(*within, start, end, ROW, f"^{PLACE}$")
        return _beside_previous(rows, within, start, end).filter(
            pl.col(start) < pl.col(f"other_{end}"),
            (pl.col(start) != pl.col(f"other_{start}")) | (pl.col(end) != pl.col(f"other_{end}")),
        )

    cause = f"starts an interval that overlaps the one in row {{other_row}}, for the same {of}"
    return Check(start, cause, overlaps)


def _repeated(rows: pl.LazyFrame, *key: str) -> pl.LazyFrame:
    """Returns the rows that may share their key, each with the key's first row as `other_row`."""
    # Most keys are unique, and sifting by hash is far cheaper than a group for each.
    suspects = rows.filter(pl.struct(key).hash().is_duplicated())
    return suspects.with_columns(other_row=pl.col(ROW).first().over(key))


def _beside_previous(rows: pl.LazyFrame, within: tuple[str, ...], *order: str) -> pl.LazyFrame:
    """Pairs each row but the first of its group with the row sorted before it, as `other_*`."""
    return (
        rows.sort(*within, *order, ROW)
        .with_columns(pl.col(*order, ROW).shift().name.prefix("other_"))
        .filter(same_as_previous(*within))
    )


def same_as_previous(*fields: str) -> pl.Expr:
    return pl.all_horizontal(pl.col(field).eq_missing(pl.col(field).shift()) for field in fields)
