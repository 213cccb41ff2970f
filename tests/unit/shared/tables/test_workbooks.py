import io
import zipfile
from datetime import date, datetime, time, timedelta

import pytest
import xlsxwriter

from gridswap.market.calendar import LONDON
from gridswap.tables import limits
from gridswap_performance_verification.layouts.meter_options import Flow
from tests.harness.reading import clean, noted, read, refusal

HEADER = ["resource_id", "period_start", "mw"]
ROW = ["A", "2026-06-16T13:00:00Z", 1.234]
FORMATS = {datetime: "dd/mm/yy hh:mm", date: "dd/mm/yy", time: "hh:mm", timedelta: "[h]:mm"}


def workbook(*sheets, corner=(0, 0), finish=lambda sheet: None):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        styles = {kind: book.add_format({"num_format": form}) for kind, form in FORMATS.items()}
        for rows in sheets:
            sheet = book.add_worksheet()
            for row, values in enumerate(rows, corner[0]):
                for column, value in enumerate(values, corner[1]):
                    sheet.write(row, column, value, styles.get(type(value)))
        finish(sheet)
    return data.getvalue()


def rewritten(data, old, new):
    """For what other programs write, and xlsxwriter will not."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return result.getvalue()


def test_cells_are_read_as_the_spreadsheet_shows_them():
    rows = [
        ["June"],
        [],
        HEADER,
        [1200012345678, datetime.fromisoformat("2026-06-16T14:00"), 0.1 + 0.2],
        ["B", datetime.fromisoformat("2026-06-17T00:00"), 1.234],
    ]
    assert clean(read("baselines", workbook(rows, corner=(2, 1)), timezone=LONDON)) == [
        "1200012345678,2026-06-16T13:00:00Z,0.3",
        "B,2026-06-16T23:00:00Z,1.234",
    ]


def test_a_refusal_gives_the_spreadsheets_own_row():
    data = workbook([HEADER, ROW, ["B", "noon", 1]], corner=(4, 2))
    assert refusal("baselines", data).startswith("f, row 7, column 'period_start'")


def test_date_and_time_cells_may_be_apart_and_times_may_be_titles():
    day, ends = date(2026, 1, 16), [timedelta(minutes=30 * n) for n in range(1, 49)]
    wide = [["MPAN", "Date", *ends], ["A", day, *range(48)]]
    tall = [["MPAN", "Date", "Time", "kWh"]]
    tall += (["A", day, time(n // 2, n % 2 * 30), n] for n in range(48))
    wide, tall = (read("meters", workbook(rows), direction=Flow.IMPORT) for rows in (wide, tall))
    assert clean(wide) == clean(tall)
    assert clean(wide)[-1] == "A,2026-01-16T23:30:00Z,2026-01-17T00:00:00Z,-0.094"


def formula(result):
    rows = [["resource_id", "start", "end", "mw"], ["A", "2026-06-16T13:00Z", "2026-06-16T13:30Z"]]
    return workbook(rows, finish=lambda sheet: sheet.write_formula("D2", "=Z1", None, result))


def test_a_formula_gives_its_result():
    assert read("meters", formula(7)).values("mw") == [7]


def test_an_error_or_a_formula_with_no_result_is_never_taken_for_a_blank():
    assert "row 2, column 'mw': '#DIV/0!'" in refusal("meters", formula("#DIV/0!"))
    assert "no result" in refusal("meters", rewritten(formula(7), b"<v>7</v>", b"<v/>"))


def test_the_sheet_with_the_table_is_found():
    table = read("baselines", workbook([["Read me"]], [], [HEADER, ROW]))
    assert len(table) == 1
    assert noted(table, "only its sheet 'Sheet3'")


def test_of_two_such_sheets_one_must_be_chosen_or_hidden():
    sheets = [HEADER, ROW], [HEADER]
    assert "--sheet" in refusal("baselines", workbook(*sheets))
    assert len(read("baselines", workbook(*sheets), sheet="sheet2")) == 0
    assert len(read("baselines", workbook(*sheets, finish=lambda sheet: sheet.hide()))) == 1
    assert "has no sheet 'X'" in refusal("baselines", workbook(*sheets), sheet="X")


def test_a_stray_cell_far_away_is_refused_before_the_space_up_to_it_is_filled():
    data = workbook([HEADER, ROW], finish=lambda sheet: sheet.write("XFD1048576", 1))
    assert "reaches row 1,048,576 and column 16,384" in refusal("baselines", data)


def test_a_huge_used_range_with_nothing_in_it_is_harmless():
    data = rewritten(workbook([HEADER, ROW]), b'ref="A1:C2"', b'ref="A1:XFD1048576"')
    far = b'<row r="1048576"><c r="XFD1048576" s="0"/></row></sheetData>'
    assert len(read("baselines", rewritten(data, b"</sheetData>", far))) == 1


def test_a_workbook_that_unpacks_past_the_limit_is_refused(monkeypatch):
    data = workbook([HEADER, ROW])
    monkeypatch.setattr(limits, "MAX_BYTES", len(data))
    assert "unpacks to be larger" in refusal("baselines", data)


@pytest.mark.parametrize(
    ("old", "new"), [(b"</sheetData>", b""), (b'r="C2"', b'r="2C"'), (b"sheet1.xml", b"gone.xml")]
)
def test_a_damaged_workbook_is_refused(old, new):
    assert "damaged" in refusal("baselines", rewritten(workbook([HEADER, ROW]), old, new))
