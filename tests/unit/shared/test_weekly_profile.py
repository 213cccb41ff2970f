import random
from datetime import date
from decimal import Decimal

import pytest

from gridswap.market.calendar import iso, periods_of
from gridswap.market.weekly_profile import SpanError, baselines_from, spans_of, week_of
from gridswap_contracts.standing_baselines import StandingBaseline, WeeklySpan


def declared_on(day, *spans):
    found = baselines_from([StandingBaseline("S", spans)], periods_of(date.fromisoformat(day)))
    return [iso(each.period_start)[11:16] for each in found]


@pytest.mark.parametrize(
    ("day", "whole_day", "in_utc"),
    [
        ("2026-01-11", 48, ["01:30", "02:00"]),
        ("2026-03-29", 46, ["01:00"]),
        ("2026-06-14", 48, ["00:30", "01:00"]),
        ("2026-10-25", 50, ["00:30", "01:30", "02:00"]),
    ],
)
def test_a_profile_follows_londons_clocks(day, whole_day, in_utc):
    assert len(declared_on(day, WeeklySpan(1))) == whole_day
    assert declared_on(day, WeeklySpan(1, ("sun",), "01:30", "02:30")) == in_utc


def test_a_span_that_passes_midnight_covers_both_ends_of_its_days():
    night = WeeklySpan(1, ("sun",), "23:30", "00:30")
    found = [declared_on(f"2026-01-{day}", night) for day in (10, 11, 12)]
    assert found == [[], ["00:00", "23:30"], []]


@pytest.mark.parametrize(
    ("span", "cause"),
    [
        (WeeklySpan(2, ("mon",), "23:00", "09:00"), "another MW, on mon 08:00"),
        (WeeklySpan(1, start_time="12:00", end_time="12:00"), "ends when it starts"),
        (WeeklySpan(1, start_time="24:00", end_time="02:00"), "starts at 24:00"),
    ],
)
def test_a_span_that_is_unclear_is_refused(span, cause):
    with pytest.raises(SpanError, match=rf"spans\[1\]: .*{cause}"):
        week_of([WeeklySpan(1, ("mon",), "08:00", "10:00"), span])


def test_any_week_is_kept_by_its_spans():
    chance = random.Random(1)
    for _ in range(50):
        slots = chance.sample(range(336), chance.randint(1, 336))
        week = {slot: Decimal(chance.randint(-1, 1)) for slot in slots}
        assert week_of(spans_of(week)) == week
    assert spans_of(week_of([WeeklySpan(1)])) == (WeeklySpan(1),)
