"""A sheet of meter readings, with the options that only such a sheet has."""

from collections.abc import Collection, Sequence
from functools import cached_property

import polars as pl

from gridswap.tables.cells import Cells
from gridswap.tables.faults import listed
from gridswap.tables.options import ReadOptions
from gridswap.tables.sheet import Sheet
from gridswap.tables.titles import places_of
from gridswap_contracts.metering import ColumnRole
from gridswap_performance_verification.layouts.meter_options import MeterOptions
from gridswap_performance_verification.layouts.meters.captions import read_captions
from gridswap_performance_verification.layouts.meters.shape import as_table

ROWS_SAMPLED = 50

_MAY_BE_SEVERAL = {
    *(ColumnRole.HALF_HOURS, ColumnRole.UNIT, ColumnRole.MEANING),
    *(ColumnRole.QUALITY, ColumnRole.IGNORED),
}


class MeterCells(Cells):
    options: MeterOptions

    def __init__(self, sheet: Sheet, options: ReadOptions) -> None:
        sheet, options = as_table(sheet, MeterOptions.of(options))
        sheet, self.captions = read_captions(sheet)
        super().__init__(sheet, options)
        self.found: dict[ColumnRole, int] = {}
        """The columns that say whose each reading is, and when."""

    @cached_property
    def roles(self) -> dict[int, ColumnRole]:
        """Returns the role that the sender gave each column, keyed by position."""
        roles: dict[int, ColumnRole] = {}
        for name, role in self.options.columns.items():
            place = self.place_of(name)
            if roles.setdefault(place, role) != role:
                cause = f"is named both as {roles[place]} and as {role}"
                self.refuse_header(cause, self.sheet.titles[place])
        for role in set(roles.values()) - _MAY_BE_SEVERAL:
            titles = [self.sheet.titles[place] for place in roles if roles[place] == role]
            if len(titles) > 1:
                self.refuse_header(f"can have one {role} column, but {listed(titles)} are named")
        return roles

    @cached_property
    def sample(self) -> list[list[str]]:
        """Returns the first rows, each with a trimmed cell for every column."""
        return self.sheet.first_rows(ROWS_SAMPLED)

    @property
    def texts(self) -> pl.DataFrame:
        """Returns the text that `read` took from the sheet, in columns named by position."""
        return self._texts

    def place_of(self, name: str | int) -> int:
        """Finds a column by its title, or else by its number from 1."""
        titles = self.sheet.titles
        if isinstance(name, str):
            exact = [place for place, title in enumerate(titles) if title == name]
            if len(places := exact or places_of(titles, [name])) > 1:
                self.refuse_header("is in the header twice or more; give its number", name)
            if places:
                return places[0]
            if not (name.isdecimal() and len(name) < 6):
                self.refuse_missing(name)
        if not 1 <= int(name) <= len(titles):
            self.refuse_header(f"has {len(titles)} columns, so none is number {name}")
        return int(name) - 1

    def named(self, role: ColumnRole) -> list[int]:
        return sorted(place for place, given in self.roles.items() if given == role)

    def find(self, names: Sequence[str]) -> int | None:
        """Looks only among the columns to which the sender gave no role."""
        titles = ["" if p in self.roles else title for p, title in enumerate(self.sheet.titles)]
        places = places_of(titles, names)
        if len(places) > 1:
            self.refuse_header("is in the header twice or more", titles[places[0]])
        return places[0] if places else None

    def column_for(self, role: ColumnRole, names: Sequence[str]) -> int | None:
        """Returns the column that the sender gave the role, or else one with such a title."""
        named = self.named(role)
        return named[0] if named else self.find(names)

    def label(self, place: int) -> str:
        """Returns a column's title, with whatever stands over it or under it."""
        return " ".join([self.sheet.titles[place], *self.captions.beside.get(place, ())]).strip()

    def note_ignored(self, read: Collection[int]) -> None:
        self._note_unread(set(read), ())
