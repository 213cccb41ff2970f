"""The kinds of cell that the files of several services hold. Importing this loads polars."""

from dataclasses import dataclass, replace

import polars as pl

from gridswap.figures import KW, MW
from gridswap.tables.kinds import (
    SHORTENED,
    TEXT,
    VALUE,
    Identifier,
    Kind,
    Number,
    Text,
    Time,
    first_cause,
)
from gridswap.tables.numbers import Notation
from gridswap_contracts.fields import MAX_KW, MAX_NAME_LENGTH

ID = Identifier()
NAME = Text(MAX_NAME_LENGTH)
CAPACITY = Number(0, MAX_KW)
CAPACITY_KW = Number(0, MAX_KW, KW)

# Wide enough to carry a wrong figure to the auction, which refuses only that order, with a code.
FIGURE = Number(-(10**12), 10**12)
VOLUME_MW = replace(FIGURE, unit=MW)
PERIOD_START = Time("30m")


@dataclass(frozen=True)
class Mpan(Kind):
    def read(self, cells: pl.DataFrame, notation: Notation) -> pl.DataFrame:
        cause = first_cause(SHORTENED, (VALUE.is_null(), "is not an MPAN of 13 or 21 digits"))
        return cells.with_columns(value=mpan_core(TEXT)).with_columns(cause=cause)


def mpan_core(text: pl.Expr) -> pl.Expr:
    """Returns the last 13 digits, which name the meter.

    The eight characters before them may change.
    """
    bare = text.str.replace("[.,]00?$", "").str.replace_all("[ ,.'=\"-]", "")
    return bare.str.extract("^(?:S?[0-9A-Z]{8})?([0-9]{13})$")
