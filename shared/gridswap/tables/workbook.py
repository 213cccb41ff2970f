"""Gives the sheets of an .xlsx workbook as rows of text, like those of a CSV file."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gridswap.tables import limits
from gridswap.tables.faults import TableError, listed, shown
from gridswap.tables.records import Record
from gridswap.tables.survey import DAMAGED, Survey, survey_workbook

SIGNATURE = b"PK\x03\x04"


@dataclass(frozen=True)
class Worksheet:
    name: str
    rows: list[Record]

    def opening(self) -> Iterator[Record]:
        return iter(self.rows)

    def below(self, row: int) -> Iterator[Record]:
        return (record for record in self.rows if record[0] > row)

    def closing(self, count: int) -> list[Record]:
        return self.rows[-count:]

    def above(self, row: int) -> "Worksheet":
        return Worksheet(self.name, [record for record in self.rows if record[0] < row])


def read_worksheets(
    data: bytes, file: str, wanted: str | None, *, hidden_too: bool = False
) -> list[Worksheet]:
    """Reads the named sheet, or all the visible sheets if none is named."""
    surveys = survey_workbook(data, file)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = _chosen(book, file, wanted, hidden_too)
        _check_extent({name: surveys[name] for name in names}, file)
        return [Worksheet(name, list(_records(book, name, surveys[name]))) for name in names]
    except (CalamineError, KeyError, OverflowError, ValueError):
        raise TableError(file, DAMAGED) from None


def _chosen(book: CalamineWorkbook, file: str, wanted: str | None, hidden_too: bool) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        return [
            sheet.name
            for sheet in sheets
            if hidden_too or sheet.visible == SheetVisibleEnum.Visible
        ]
    if named := [sheet.name for sheet in sheets if sheet.name.casefold() == wanted.casefold()]:
        return named
    raise TableError(file, f"has no sheet {shown(wanted)}, only {listed(book.sheet_names)}")


def _check_extent(surveys: dict[str, Survey], file: str) -> None:
    cells = 0
    for name, survey in surveys.items():
        cells += survey.height * survey.width
        if cells > limits.MAX_SHEET_CELLS:
            cause = (
                f"spans more than {limits.MAX_SHEET_CELLS:,} cells: sheet {shown(name)} reaches "
                f"row {survey.height:,} and column {survey.width:,}; clear any stray cells, or "
                "save the table as CSV"
            )
            raise TableError(file, cause)


def _records(book: CalamineWorkbook, name: str, survey: Survey) -> Iterator[Record]:
    rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    rows += [[]] * (survey.height - len(rows))
    rows.reverse()
    for row in range(1, len(rows) + 1):
        # Taken off the list, so that the values and their text are not all held at once.
        cells = [_text(value) for value in rows.pop()]
        cells += [""] * (survey.width - len(cells))
        for place, error in survey.errors.get(row, {}).items():
            cells[place] = error
        if any(map(str.strip, cells)):
            yield row, cells


def _text(value: object) -> str:
    match value:
        case float():
            # The digits that a spreadsheet keeps and shows. Any more are binary noise.
            return f"{value:.15g}"
        case datetime() | time():
            return value.isoformat()
        case date():
            return f"{value}T00:00:00"
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)
