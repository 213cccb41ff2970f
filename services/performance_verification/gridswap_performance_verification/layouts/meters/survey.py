"""Shows how each column of a meter file is understood, even if the file would be refused."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from gridswap.tables.faults import TableError
from gridswap.tables.options import ReadOptions
from gridswap.tables.sheet import Sheet
from gridswap_contracts.metering import ColumnRole
from gridswap_performance_verification.layouts.meters.cells import MeterCells
from gridswap_performance_verification.layouts.meters.header import read_header

ROWS_SHOWN = 8


@dataclass(frozen=True)
class SurveyedColumn:
    title: str
    role: ColumnRole
    read_as: str
    """A few words for the sender, such as "energy imported, in kWh"."""


@dataclass(frozen=True)
class Survey:
    columns: tuple[SurveyedColumn, ...]
    rows: tuple[tuple[str, ...], ...]
    """The first rows under the header, each with a cell for every column."""


def survey(sheet: Sheet, options: ReadOptions) -> Survey:
    width = len(sheet.titles)
    roles: dict[int, ColumnRole] = {}
    rows: list[tuple[str, ...]] = []
    with suppress(TableError):
        for _, texts in islice(sheet.source.below(sheet.header_row), ROWS_SHOWN):
            rows.append(tuple((texts + [""] * width)[:width]))
        for field, source in read_header(MeterCells(sheet, options)).sources.items():
            roles[source.place] = (
                ColumnRole(field) if field in list(ColumnRole) else ColumnRole.TIME
            )
    columns = (
        SurveyedColumn(title, role := roles.get(place, ColumnRole.IGNORED), role.value)
        for place, title in enumerate(sheet.titles)
    )
    return Survey(tuple(columns), tuple(rows))
