"""Numbers as people write them: with a decimal point or comma, and digits in groups."""

from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from gridswap.figures import GROUP_MARKS, WITH_COMMA, WITH_POINT
from gridswap.tables.checks import ROW
from gridswap.tables.faults import shown
from gridswap.tables.options import DecimalMark

_PATTERNS = {"point": WITH_POINT, "comma": WITH_COMMA}


class Evidence(NamedTuple):
    row: int
    text: str
    mark: DecimalMark


@dataclass(frozen=True)
class Notation:
    """Holds a file's decimal mark, if that is known, and the cell that shows it, if one does."""

    mark: DecimalMark | None
    evidence: Evidence | None = None

    def digits(self, figure: pl.Expr) -> pl.Expr:
        """Rewrites a figure in the form 1234.5, or as null if this notation cannot read it."""
        if self.mark == "comma":
            digits = figure.str.replace_all("[. '\u2019]", "").str.replace(",", ".", literal=True)
        else:
            digits = figure.str.replace_all(GROUP_MARKS, "")
        if self.mark:
            return pl.when(_fits(figure, self.mark)).then(digits)
        return pl.when(is_number(figure), ~figure.str.contains("[.,]")).then(digits)

    @property
    def objection(self) -> str:
        """Returns why a figure that is a number in another notation is refused in this one."""
        if self.evidence:
            row, text, mark = self.evidence
            return f"does not go with {shown(text)} in row {row}, which shows a decimal {mark}"
        return (
            "may have a decimal mark or a thousands separator, and no other number shows which; "
            "say with --decimal point or --decimal comma"
        )


def is_number(figure: pl.Expr) -> pl.Expr:
    return _fits(figure, "point") | _fits(figure, "comma")


def find_notation(figures: pl.DataFrame, stated: DecimalMark | None, *, points: bool) -> Notation:
    """Infers the notation from the first `figure` that can be read only one way.

    `points` says that the form of the file leaves no doubt about 1.234.
    """
    figure = pl.col("figure")
    point, comma = _fits(figure, "point"), _fits(figure, "comma")
    if points:
        comma &= ~(point & figure.str.contains(".", literal=True))
    mark = pl.when(point).then(pl.lit("point")).otherwise(pl.lit("comma"))
    telling = figures.filter(point != comma).bottom_k(1, by=ROW).select(ROW, figure, mark)
    if telling.is_empty():
        return Notation(stated)
    evidence = Evidence(*telling.row(0))
    return Notation(evidence.mark, evidence)


def _fits(figure: pl.Expr, mark: DecimalMark) -> pl.Expr:
    return figure.str.contains(_PATTERNS[mark])
