import csv
import io
from datetime import UTC, datetime

from hypothesis import given
from hypothesis import strategies as st

from gridswap.market.calendar import LONDON
from gridswap.tables.writer import Joined, cell_text, csv_text

TEXTS = st.text('a1£ ,";=-@\t\r\n', max_size=4)
PLAIN = st.text("a1-, ", max_size=3)
FIGURES = st.integers() | st.booleans() | st.decimals(allow_nan=False, allow_infinity=False)
REPEATED_HOUR = [datetime(2026, 10, 25, 1, 30, tzinfo=LONDON, fold=fold) for fold in (0, 1)]
TIMES = st.sampled_from([*REPEATED_HOUR, *(time.astimezone(UTC) for time in REPEATED_HOUR)])
KINDS = TEXTS, PLAIN, PLAIN | st.none(), FIGURES, TIMES, TEXTS | FIGURES | TIMES | st.none()
TABLES = st.lists(st.sampled_from(KINDS), min_size=1, max_size=4).flatmap(
    lambda kinds: st.lists(st.tuples(*kinds), min_size=1, max_size=4)
)


@given(TABLES)
def test_each_cell_reads_back_as_its_own_text_whatever_shares_its_column(rows):
    written = csv_text(["h"] * len(rows[0]), rows)
    _, *read = csv.reader(io.StringIO(written, newline=""))
    assert read == [list(map(cell_text, row)) for row in rows]


def test_cells_that_are_joined_beforehand_are_guarded_like_any_others():
    cells = "=1", "a,b", None
    assert csv_text("abcd", [(1, Joined.of(cells))]) == csv_text("abcd", [(1, *cells)])
