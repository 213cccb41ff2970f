"""Files in a layout's own columns, and what every layout must do with them."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import strategies as st

from gridswap.errors import RefusedError
from gridswap.market.calendar import iso
from gridswap.tables.reader import read_table

NOON = datetime(2026, 6, 16, 12, tzinfo=UTC)
DAMAGE = st.binary(max_size=3) | st.sampled_from(
    [b'"', b",", b"\n", b"\r", b" ", b"-", b".", b"e99", b"9" * 40, b"{0}", "٣".encode()]
)
EDITS = st.lists(st.tuples(st.integers(1, 150), st.integers(0, 3), DAMAGE), max_size=2)


def at(minutes):
    return iso(NOON + timedelta(minutes=minutes))


def file_of(layout, *rows):
    header = ",".join(column.header for column in layout.columns.values())
    return "\n".join([header, *rows]).encode()


def table(layout, *rows):
    return read_table(layout, file_of(layout, *rows), "f.csv")


def assert_second_row_refused(layout, rows, column, cause):
    with pytest.raises(RefusedError) as refused:
        table(layout, *rows)
    assert (refused.value.row, refused.value.column) == (3, column)
    assert cause in refused.value.cause


def convert_damaged(layout, row, to_messages, edits):
    """Raises whatever the damage causes, other than a refusal."""
    data = bytearray(file_of(layout, row))
    for from_the_end, length, damage in edits:
        place = -from_the_end % len(data)
        data[place : place + length] = damage
    with suppress(RefusedError):
        to_messages(read_table(layout, bytes(data), "f.csv"))
