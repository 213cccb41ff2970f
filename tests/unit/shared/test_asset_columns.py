from decimal import Decimal

import pytest

from gridswap.asset_columns import LIMIT_CHECKS, LIMITS, UNAVAILABILITY
from gridswap.tables.faults import TableError
from gridswap.tables.layout import Layout
from gridswap.tables.reader import read_table


def limits_in(text):
    table = read_table(Layout(LIMITS, LIMIT_CHECKS), text.encode(), "assets.csv")
    return list(table.rows(*LIMITS))


def test_limits_may_be_absent_and_energy_is_kept_to_the_watt_hour():
    text = "Minimum run (minutes),energy_mwh\n10,0.30000000000000004\n,100\n"
    assert limits_in(text) == [
        (None, 10, None, None, Decimal("0.3")),
        (None, None, None, None, 100),
    ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("60,30,1", "is shorter than the minimum run"),
        ("0,0,1", "is not between 1 and 10,080"),
        ("1.5,30,1", "is not a whole number"),
        ("10,30,0", "must be above 0"),
    ],
)
def test_limits_that_cannot_be_kept_are_refused(row, cause):
    with pytest.raises(TableError, match=cause):
        limits_in(f"min_run_minutes,max_run_minutes,energy_mwh\n{row}\n")


def test_a_span_must_end_after_it_starts():
    text = b"resource_id,start,end\nA,2026-06-16T13:00Z,2026-06-16T14:00+01:00\n"
    with pytest.raises(TableError, match="is not after the start"):
        read_table(UNAVAILABILITY, text, "unavailability.csv")
