"""The roles that a sender gives to a meter file's columns, set against the file itself."""

from collections.abc import Mapping, Sequence

import polars as pl

from gridswap.tables.faults import TableError, shown
from gridswap.tables.sheet import Sheet
from gridswap.tables.times import is_dated
from gridswap.tables.titles import places_of
from gridswap_contracts.metering import ColumnRole
from gridswap_performance_verification.layouts.meter_options import MeterOptions
from gridswap_performance_verification.layouts.meters.contents import is_figure

_MPAN = r"[0-9]( ?[0-9]){12}"


def header_of(sheet: Sheet) -> list[str]:
    """Returns the titles. A file with none is known by the kinds of cell in its first row."""
    if any(sheet.titles):
        return list(sheet.titles)
    return [
        "(a date)" if is_dated(cell) else "(a figure)" if is_figure(cell) else "(text)"
        for row in sheet.first_rows(1)
        for cell in row
    ]


def numbered_roles(given: Sequence[str], sheet: Sheet) -> dict[int, ColumnRole]:
    """Reads each `ROLE:COLUMN`. Columns are numbered, as the next file's titles may differ."""
    roles: dict[int, ColumnRole] = {}
    for role, column in (each.split(":", 1) for each in given):
        number = _number_of(column, sheet)
        if roles.setdefault(number, ColumnRole(role)) != role:
            cause = f"column {number} is given two roles, {roles[number]} and {role}"
            raise TableError(sheet.file, cause)
    return roles


def heeding_sites(
    remembered: Mapping[int, ColumnRole], sheet: Sheet, options: MeterOptions
) -> dict[int, ColumnRole]:
    """Stops ignoring any column that, in this file, says whose the readings are."""
    roles = {number: role for number, role in remembered.items() if number <= len(sheet.titles)}
    ignored = [number - 1 for number, role in roles.items() if role is ColumnRole.IGNORED]
    if ignored:
        texts = sheet.texts(ignored, may_stop_short=True)
        resource_ids = [site.resource_id for site in options.sites]
        for place in ignored:
            cell = pl.col(str(place)).str.strip_chars()
            if texts.select((cell.is_in(resource_ids) | cell.str.contains(_MPAN)).any()).item():
                del roles[place + 1]
    return roles


def _number_of(column: str, sheet: Sheet) -> int:
    width = len(sheet.titles)
    if column.isdecimal() and 1 <= int(column) <= width:
        return int(column)
    exact = [place for place, title in enumerate(sheet.titles) if title == column]
    places = exact or places_of(sheet.titles, [column])
    if len(places) != 1:
        cause = f"has {len(places) or 'no'} columns called {shown(column)}"
        raise TableError(sheet.file, f"{cause}; give a number from 1 to {width}")
    return places[0] + 1
