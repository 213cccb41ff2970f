"""What the reader does with any table, shown on a simple layout."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridswap.errors import RefusedError
from gridswap.tables import limits, regular
from gridswap.tables.kinds import Identifier, Number, Time
from gridswap.tables.layout import Column, Layout
from gridswap.tables.reader import read_file, read_table
from gridswap.tables.records import Delimited
from gridswap.tables.regular import split_if_regular

LAYOUT = Layout(
    {
        "resource_id": Column("resource_id", Identifier()),
        "period_start": Column("period_start", Time("30m")),
        "mw": Column("mw", Number(-(10**6), 10**6)),
    }
)
HEADER = b"resource_id,period_start,mw\n"
GOOD = b"A,2026-06-16T13:00:00Z,1.5\n"
ONE_PM = datetime(2026, 6, 16, 13, tzinfo=UTC)


def read(data):
    table = read_table(LAYOUT, data, "b.csv")
    return list(table.rows("resource_id", "period_start", "mw"))


def refusal(data):
    with pytest.raises(RefusedError) as refused:
        read(data)
    return refused.value


def test_a_refusal_names_the_file_the_row_the_column_the_value_and_the_cause():
    assert str(refusal(HEADER + GOOD + b"B,2026-06-16T13:00:00Z,lots\n")) == (
        "b.csv, row 3, column 'mw': 'lots' is not a number such as 1250 or -0.75"
    )


@pytest.mark.parametrize("header", [HEADER, HEADER.strip()])
def test_a_file_with_only_a_header_is_an_empty_table(header):
    assert read(header) == []


@pytest.mark.parametrize(
    "data",
    [
        HEADER + GOOD.strip(),
        b"\xef\xbb\xbf" + HEADER + GOOD,
        (HEADER + GOOD).replace(b"\n", b"\r\n"),
        (HEADER + GOOD).replace(b"\n", b"\r"),
        b"\n" + HEADER + b",,\n\n" + GOOD + b"\n",
        HEADER + b'"A", "2026-06-16T14:00:00+01:00", 15e-1 \n',
        b"MW,note,Period Start,Resource ID\n1.50,x,2026-06-16T13:00:00.000Z,A\n",
        *((HEADER + GOOD).decode().encode(name) for name in ("utf-16", "utf-16-be", "utf-32")),
        *((HEADER + GOOD).replace(b",", mark) for mark in (b";", b"\t", b"|", b", ")),
        b"sep=;\n" + (HEADER + GOOD).replace(b",", b";"),
        b'"Baselines" for June; draft\nExported:,today\n\n' + HEADER + b"  \n" + GOOD,
        (HEADER + GOOD).replace(b"\n", b",\n"),
        HEADER.replace(b"\n", b",\n") + GOOD,
        HEADER + GOOD.replace(b"\n", b",\n"),
        HEADER + "\xa0A\u200b,2026-06-16T13:00:00Z,1.5".encode(),
        b'"resource\nid",period_start (UTC),mw\nA,2026-06-16 13:00,1.5',
        b"resource_id,Settlement Date,Settlement Period,mw\nA,16/06/2026,29,1.5",
        b"resource_id,date,period_start,mw\nA,16/06/2026,14:00 BST,1.5",
    ],
)
def test_the_same_table_saved_another_way_reads_the_same(data):
    assert read(data) == [("A", ONE_PM, Decimal("1.5"))]


def test_windows_1252_is_read_and_noted():
    table = read_table(LAYOUT, HEADER + "Môn £".encode("cp1252") + GOOD[1:], "b.csv")
    assert table.values("resource_id") == ["Môn £"]
    assert "Windows-1252, which gives 'Môn'" in table.notes[0]


def test_an_accent_is_the_same_however_it_is_encoded():
    assert read(HEADER + "Mo\u0302n".encode() + GOOD[1:])[0][0] == "Môn"


def test_a_clean_file_has_no_notes_and_whatever_is_ignored_has_one():
    assert read_table(LAYOUT, HEADER + GOOD, "b.csv").notes == ()
    untidy = b"Draft\n" + b"who," + HEADER + b"me," + GOOD
    assert read_table(LAYOUT, untidy, "b.csv").notes == (
        "b.csv: 1 row above the header in row 2 ignored",
        "b.csv: columns ignored: 'who'",
    )


@pytest.mark.parametrize(
    "data",
    [
        b"resource_id,period_start,mw,\nA,2026-06-16T13:00:00Z,1,5\n",
        b"resource_id,period_start,mw,note\nA,2026-06-16T13:00:00Z,1,5,\n",
    ],
)
def test_an_unquoted_decimal_comma_cannot_hide_in_a_spare_column(data):
    assert "must be in quotes" in refusal(data).cause


def test_numbers_never_pass_through_a_float():
    [(_, _, mw)] = read(HEADER + b"A,2026-06-16T13:00:00Z,999999.000000499999999999999999\n")
    assert str(mw) == "999999.000000499999999999999999"


@pytest.mark.parametrize(
    ("row", "column", "cause"),
    [
        (b",2026-06-16T13:00:00Z,1", "resource_id", "is blank"),
        (b"B\x00,2026-06-16T13:00:00Z,1", "resource_id", r"'B\x00' holds a line break or"),
        (b'"B\nC",2026-06-16T13:00:00Z,1', "resource_id", "holds a line break"),
        (b"B" * 129 + b",2026-06-16T13:00:00Z,1", "resource_id", "longer than 128"),
        (b"M\xf4n\xc2\xa3,2026-06-16T13:00:00Z,1", "resource_id", "is not UTF-8"),
        ("Щит,2026-06-16T13:00:00Z,1".encode("cp1251"), "resource_id", "is not UTF-8"),
        (b"1.71004E+12,2026-06-16T13:00:00Z,1", "resource_id", "cut short"),
        (b"#N/A,2026-06-16T13:00:00Z,1", "resource_id", "spreadsheet's error"),
        (b"B,2026-06-16T13:10:00Z,1", "period_start", "on the hour or the half hour"),
        (b"B,2026-06-16T13:00:00.5Z,1", "period_start", "on the hour or the half hour"),
        (b"B,2026-06-16T13:00:00,1", "period_start", "has no offset"),
        (b"B,2026-02-30T13:00:00Z,1", "period_start", "is not a time"),
        (b"B,2026-06-16T12:59:60Z,1", "period_start", "is not a time"),
        (b"B,2100-01-01T00:00:00Z,1", "period_start", "2000 to 2099"),
        (b"B,0001-01-01T00:00:00+23:00,1", "period_start", "2000 to 2099"),
        (b"B,2026-06-16T13:00:00Z,NaN", "mw", "is not a number"),
        (b'B,2026-06-16T13:00:00Z,"1,5"', "mw", "'1.5' in row 2"),
        (b"B,2026-06-16T13:00:00Z,1000000.001", "mw", "between -1,000,000 and 1,000,000"),
        (b"B,2026-06-16T13:00:00Z,1e999", "mw", "is not between"),
        (b"B,2026-06-16T13:00:00Z", "mw", "2 of the header's 3 cells"),
        (b"B,2026-06-16T13:00:00Z,1,5", None, "'5' lies beyond the header's 3 columns"),
        (b'"B,2026-06-16T13:00:00Z,1', None, "never closed"),
        (b'"B"x,2026-06-16T13:00:00Z,1', None, "after a closing quotation mark"),
        (b"B" * 200_000, None, "far too long"),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_one_bad_row_refuses_the_whole_file(row, column, cause):
    error = refusal(HEADER + GOOD + row + b"\n" + GOOD)
    assert (error.row, error.column) == (3, column)
    assert cause in error.cause


def test_rows_are_numbered_as_a_spreadsheet_numbers_them():
    two_lines = b'A,2026-06-16T13:00:00Z,1,"two\nlines"\n'
    data = b"resource_id,period_start,mw,note\n\n" + two_lines + b"B,noon,1,\n"
    assert refusal(data).row == 4


def test_the_earliest_fault_is_the_one_reported():
    error = refusal(HEADER + b"A,2026-06-16T13:00:00Z,x\n,noon,1\nB,2026-06-16T13:00:00Z,x\n")
    assert (error.row, error.column) == (2, "mw")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "is empty; it needs the header resource_id,period_start,mw"),
        (b"resource_id,period_start,kw\n", "row 1, column 'mw': is missing from the header"),
        (b"resource_id,period_start,mw,MW\n", "column 'mw': is in the header twice"),
        (b"\xd0\xcf\x11\xe0", "Excel 97-2003"),
        (b"PK\x03\x04\x14\x00", "workbook"),
    ],
)
def test_a_file_without_the_right_header_is_refused(data, words):
    assert words in str(refusal(data))


@pytest.mark.parametrize(("limit", "words"), [("MAX_BYTES", "larger"), ("MAX_ROWS", "more than")])
def test_a_file_that_is_too_large_is_refused_unread(monkeypatch, limit, words):
    monkeypatch.setattr(limits, limit, 2)
    assert words in str(refusal(HEADER + GOOD * 3))


def test_the_size_of_a_file_is_checked_before_it_is_opened(tmp_path, monkeypatch):
    path = tmp_path / "huge.csv"
    with path.open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    monkeypatch.setattr(type(path), "open", None)
    with pytest.raises(RefusedError, match="larger than 256 MB"):
        read_file(LAYOUT, path)


@pytest.mark.parametrize("name", ["absent.csv", "."])
def test_a_path_that_cannot_be_read_is_refused(tmp_path, name):
    with pytest.raises(RefusedError, match="cannot be read"):
        read_file(LAYOUT, tmp_path / name)


def test_rows_keep_their_numbers_across_the_blocks_of_a_large_file(monkeypatch):
    monkeypatch.setattr(regular, "BLOCK_BYTES", 1)
    assert refusal(HEADER + (GOOD + b"\n\n\n") * 3 + b"B,noon,1").row == 14


CELLS = st.text('a é\x00\t",;\n#\ufeff', max_size=3)
QUOTED = CELLS.map(lambda cell: '"' + cell.replace('"', '""') + '"')
ROWS = st.lists(st.sampled_from(["a", "é ", ""]) | QUOTED | CELLS, min_size=1, max_size=2)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.lists(ROWS, max_size=4), st.sampled_from(",;\t"), st.booleans())
def test_the_fast_split_agrees_with_the_careful_one_wherever_it_is_used(rows, delimiter, closed):
    def filled(records):
        trimmed = [(n, [(cell or "").strip() for cell in row]) for n, row in records]
        return [(n, row) for n, row in trimmed if any(row)]

    data = ("\n".join(map(delimiter.join, rows)) + "\n" * closed).encode()
    if (grid := split_if_regular(data, 0, delimiter, 2)) is not None:
        assert filled(enumerate(grid.rows(), 1)) == filled(Delimited(data, delimiter, "f").below(0))
