"""How a kind of file is declared."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import polars as pl

from gridswap.tables.cells import Spare
from gridswap.tables.checks import Check
from gridswap.tables.kinds import Kind
from gridswap.tables.options import ReadOptions
from gridswap.tables.sheet import Sheet


@dataclass(frozen=True)
class Column:
    header: str
    kind: Kind
    may_be: Literal["blank", "absent"] | None = None
    """A column that may be absent may also have blank cells."""
    default: object = None
    """What a blank cell stands for."""
    aliases: tuple[str, ...] = ()
    """Other titles for it, in order of preference."""

    @property
    def titles(self) -> tuple[str, ...]:
        return self.header, *self.aliases


@dataclass(frozen=True)
class Reader:
    """A reader finds a layout's rows in a sheet."""

    recognise: Callable[[Sequence[str]], int]
    """Counts the titles of a row that it knows, which shows whether that row is the header."""
    read: Callable[[Sheet, ReadOptions], tuple[pl.DataFrame, Sequence[str]]]
    """Returns the checked rows, and notes of what was assumed."""


@dataclass(frozen=True)
class Layout:
    """A layout declares columns, keyed by their field names in code, and checks on their rows.

    Columns that share a header are taken from the file in the order in which they are declared.
    """

    columns: Mapping[str, Column]
    checks: tuple[Check, ...] = ()
    series: tuple[str, ...] = ()
    """The fields that set apart one run of periods, in which a repeated hour comes twice."""
    reader: Reader | None = None
    """This is only for files that come in other shapes than the columns declare."""
    spare: Spare = ()
    """The titles of columns that are there for another reader, and so need no note."""
    part_name: str | None = None
    """A field that the reader fills in rows that are a part of a total, such as one meter's."""

    @property
    def headers(self) -> list[str]:
        """Returns the headers that a file must have."""
        return [column.header for column in self.columns.values() if column.may_be != "absent"]
