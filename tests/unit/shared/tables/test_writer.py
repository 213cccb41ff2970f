import csv
from datetime import datetime
from decimal import Decimal

import pytest

from gridswap.market.calendar import LONDON
from gridswap.tables.writer import cell_text, write_csv


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(A1)", " =1", '"=1'])
def test_text_can_never_run_as_a_formula(text):
    assert cell_text(text) == "'" + text


def test_nor_can_it_in_a_spreadsheet_that_splits_on_semicolons():
    assert cell_text("a;=1+1") == "a;'=1+1"


def test_figures_times_and_plain_text_are_written_as_they_are(tmp_path):
    two_pm = datetime(2026, 6, 16, 14, tzinfo=LONDON)
    row = [Decimal("-1.500"), -2, Decimal("1E+3"), True, None, two_pm, 'Ynys Môn, "K-1"']
    with write_csv(tmp_path / "t.csv", "abcdefg", [row]).open(encoding="utf-8") as file:
        _, cells = csv.reader(file)
    assert cells == ["-1.500", "-2", "1000", "True", "", "2026-06-16T13:00:00Z", row[-1]]


def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(tmp_path):
    path = write_csv(tmp_path / "t.csv", ["a"], [[1]])
    with pytest.raises(ZeroDivisionError):
        write_csv(path, ["a"], ([1 // n] for n in (1, 0)))
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "a\n1\n")
