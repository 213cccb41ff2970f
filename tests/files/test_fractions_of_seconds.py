import pytest

from gridswap.market.calendar import iso
from tests.files.reading import read, refusal


def observed(*clocks):
    return "observed", "time;constraint_id;size_kw", *(f"2026-06-16 {at};C;1" for at in clocks)


def test_a_fraction_of_a_second_is_kept_to_the_microsecond():
    table = read(*observed("13:00:00.5Z", "13:00:00,000001999Z", "2:00:00.25 pm+01:00"))
    assert [iso(time)[11:] for time in table.values("time")] == [
        "13:00:00.500000Z",
        "13:00:00.000001Z",
        "13:00:00.250000Z",
    ]


@pytest.mark.parametrize("clock", ["24:00:00.5Z", "13:00:00.5.5Z", "13:00.5Z", "13:00:00.Z"])
def test_a_fraction_out_of_place_is_refused(clock):
    assert "is not a time" in refusal(*observed(clock))
