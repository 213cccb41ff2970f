"""Cells as the portal gives them, and as a data frame library writes them out again."""

from dataclasses import dataclass

import polars as pl

from gridswap.tables.kinds import TEXT, VALUE, Choice, Identifier, Kind, Number, WholeNumber
from gridswap.tables.numbers import Notation
from gridswap_contracts.reserve import Execution

_WORDS_FOR_NOTHING = ("nan", "null", "none", "na", "n/a", "<na>", "-")


@dataclass(frozen=True)
class Serial(Identifier):
    """The cell holds an id. 1234 may be written 1,234, or 1234.0 in a column with blanks."""

    def read(self, cells: pl.DataFrame, notation: Notation) -> pl.DataFrame:
        whole = VALUE.str.replace("^([0-9]+)[.,]00?$", "${1}")
        in_thousands = VALUE.str.contains("^[1-9][0-9]{0,2}([, ][0-9]{3})+$")
        bare = pl.when(in_thousands).then(VALUE.str.replace_all("[, ]", "")).otherwise(whole)
        return super().read(cells, notation).with_columns(value=bare)


@dataclass(frozen=True)
class Status(Choice):
    """The cell holds a status. NESO's portal also uses EXCLUDED for an order that was not taken."""

    words: type[Execution] = Execution

    def read(self, cells: pl.DataFrame, notation: Notation) -> pl.DataFrame:
        known = TEXT.str.replace("(?i)^excluded$", Execution.REJECTED.value)
        return super().read(cells.with_columns(known), notation)


class _OrNothing(Kind):
    """Reads a word such as NaN as a blank. Taken for a family's id, it would tie all together."""

    def read(self, cells: pl.DataFrame, notation: Notation) -> pl.DataFrame:
        read: pl.DataFrame = super().read(cells, notation)  # type: ignore[safe-super]
        something = ~TEXT.str.to_lowercase().is_in(_WORDS_FOR_NOTHING)
        return read.with_columns(pl.when(something).then(name) for name in ("value", "cause"))


class SerialOrNothing(_OrNothing, Serial): ...


class NumberOrNothing(_OrNothing, Number): ...


class WholeNumberOrNothing(_OrNothing, WholeNumber): ...
