import pytest

from gridswap_contracts.meter_files import MeterLayout
from gridswap_contracts.metering import ColumnRole as Role
from gridswap_performance_verification.rules.remembered_layouts import layout_id, left_open


def match(first, second):
    return layout_id("farm", first.split("|")) == layout_id("farm", second.split("|"))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("When|Ch 1", "WHEN| ch  1|"),
        ("When|kWh 01/06/2026", "When|kWh 1/7/26"),
        ("When|Log 2026-06-01T00:00Z", "When|Log 2026-07-01T09:30Z"),
        ("When|Output May 2026", "When|Output September 2026"),
        ("When|Output 1st Jun - 30th Jun", "When|Output 1st Jul - 31st Jul"),
        ("When|1200012345678 kWh", "When|19 0009 8765 432 kWh"),
        ("When|E12BG34567 in|E12BG34567 out", "When|K04C12345 in|K04C12345 out"),
        ("When|1200012345678_20260601", "When|1900098765432_20260701"),
    ],
)
def test_headers_match_despite_dates_and_a_meter_number(first, second):
    assert match(first, second)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("When|A|B", "When|B|A"),
        ("When|Ch 1", "When|Ch 2"),
        ("When|1.8.0", "When|2.8.0"),
        ("When|1-0:1.29.0", "When|1-0:2.29.0"),
        ("When|A+", "When|A-"),
        ("When|1200012345678 kWh", "When|1200012345678 MWh"),
        ("Day|00:00|00:30", "Day|00:30|01:00"),
        ("When|1200012345678|1900098765432", "When|1900098765432|1200012345678"),
    ],
)
def test_headers_that_may_mean_something_else_do_not_match(first, second):
    assert not match(first, second)


def test_what_the_sender_says_now_displaces_what_was_remembered():
    remembered = MeterLayout(
        {1: Role.END, 2: Role.EXPORT, 4: Role.IGNORED}, {"unit": "kW", "timezone": "UTC"}
    )
    given = MeterLayout({3: Role.READING, 5: Role.IGNORED}, {"unit": "MW"})
    assert left_open(remembered, given) == MeterLayout(
        {1: Role.END, 4: Role.IGNORED}, {"timezone": "UTC"}
    )
