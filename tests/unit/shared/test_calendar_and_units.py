from datetime import date, datetime, time
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridswap.market import calendar, units

utc = datetime.fromisoformat


@pytest.mark.parametrize(
    ("day", "count"), [("2026-06-16", 48), ("2026-03-29", 46), ("2026-10-25", 50)]
)
def test_a_day_has_48_periods_unless_the_clocks_change(day, count):
    assert len(calendar.periods_of(date.fromisoformat(day))) == count


def test_the_last_half_hour_of_the_long_day_is_its_period_50():
    moment = utc("2026-10-25T23:30Z")
    assert calendar.delivery_day(moment) == date(2026, 10, 25)
    assert calendar.period_number(moment) == 50


def test_a_summer_day_and_its_month_start_at_london_midnight():
    assert calendar.delivery_day(utc("2026-06-30T23:00Z")) == date(2026, 7, 1)
    assert calendar.month_of(utc("2026-06-30T23:00Z")) == "2026-07"


@pytest.mark.parametrize(
    ("day", "gate"),
    [
        ("2026-01-15", "2026-01-14T16:00Z"),
        ("2026-06-16", "2026-06-15T15:00Z"),
        ("2026-03-29", "2026-03-28T16:00Z"),
        ("2026-03-30", "2026-03-29T15:00Z"),
        ("2026-10-25", "2026-10-24T15:00Z"),
        ("2026-10-26", "2026-10-25T16:00Z"),
    ],
)
def test_the_gate_closes_by_the_london_clock_on_the_day_before(day, gate):
    assert calendar.gate_closure(date.fromisoformat(day), time(16)) == utc(gate)


@pytest.mark.parametrize(("day", "in_utc"), [("2026-03-29", "01:30"), ("2026-10-25", "00:30")])
def test_half_past_one_has_one_meaning_on_a_day_when_the_clocks_change(day, in_utc):
    assert calendar.london_moment(date.fromisoformat(day), time(1, 30)) == utc(f"{day}T{in_utc}Z")


@given(st.dates(date(2000, 1, 2), date(2099, 12, 30)), st.integers(1, 46))
def test_period_numbers_and_times_agree(day, number):
    start = calendar.periods_of(day)[number - 1]
    assert (calendar.delivery_day(start), calendar.period_number(start)) == (day, number)


@pytest.mark.parametrize(
    ("exact", "paid"),
    [("0.005", "0.01"), ("2.675", "2.68"), ("0.004999999999999999999999999999999", "0.00")],
)
def test_half_a_penny_rounds_up_and_anything_less_does_not(exact, paid):
    assert str(units.to_the_penny(Fraction(exact))) == paid


@given(st.integers(-(10**12), 10**12))
def test_power_survives_a_round_trip_through_kw_and_mw(watts):
    assert units.watts_from_mw(Decimal(str(units.as_mw(watts)))) == watts
    assert units.watts_from_kw(Decimal(str(units.as_kw(watts)))) == watts
