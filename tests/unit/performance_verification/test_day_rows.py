"""Meter files with a row for each day."""

from datetime import UTC, date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from gridswap.market.calendar import LONDON, PERIOD, periods_of
from gridswap_performance_verification.layouts.meter_options import Flow
from tests.harness.reading import noted, read, refusal

STARTS = [f"{n // 2:02}:{n % 2 * 30:02}" for n in range(48)]
ENDS = [f"[{clock}]" for clock in [*STARTS[1:], "00:00"]]
SPRING, SUMMER, AUTUMN = date(2026, 3, 29), date(2026, 6, 16), date(2026, 10, 25)
IN_LONDON = {"timezone": LONDON, "direction": Flow.EXPORT}


def numbered(count, quantity="kWh"):
    return [f"{quantity}_{n}" for n in range(1, count + 1)]


def counting(count):
    return list(range(1, count + 1))


def file_of(titles, day, values):
    row = ["R", f"{day:%d/%m/%Y}", *map(str, values)]
    return "meters", ",".join(["MPAN", "Date", *titles]), ",".join(row)


@pytest.mark.parametrize(
    ("titles", "day", "values"),
    [
        (STARTS, SUMMER, counting(48)),
        (STARTS[::-1], SUMMER, counting(48)[::-1]),
        (ENDS, SUMMER, counting(48)),
        ([*STARTS[1:], "24:00"], SUMMER, counting(48)),
        ([f"{a}-{b[1:-1]}" for a, b in zip(STARTS, ENDS, strict=True)], SUMMER, counting(48)),
        (numbered(48, "HH"), SUMMER, counting(48)),
        ([*numbered(48, "Type"), *numbered(48)], SUMMER, ["A"] * 48 + counting(48)),
        (numbered(50), SUMMER, counting(48)),
        (numbered(50), SUMMER, [*counting(48), 0, 0]),
        (numbered(46), SPRING, counting(46)),
        (numbered(50), SPRING, [*counting(46), "", "", "", ""]),
        (STARTS, SPRING, [1, 2, "", "", *counting(46)[2:]]),
        (STARTS, SPRING, [*counting(46), "", ""]),
        (numbered(50), AUTUMN, counting(50)),
        (STARTS[:4] + STARTS[2:], AUTUMN, counting(50)),
        ([*STARTS, "01:00", "01:30"], AUTUMN, [1, 2, 3, 4, *counting(50)[6:], 5, 6]),
    ],
)
def test_each_column_falls_in_its_own_period_of_the_london_day(titles, day, values):
    table = read(*file_of(titles, day, values), **IN_LONDON)
    assert list(table.rows("start", "end", "mw")) == [
        (start, start + PERIOD, Decimal(n) / 500) for n, start in enumerate(periods_of(day), 1)
    ]


def test_a_day_in_utc_always_has_48_half_hours():
    file = file_of(STARTS, AUTUMN, counting(48))
    starts = read(*file, timezone=ZoneInfo("UTC"), direction=Flow.EXPORT).values("start")
    assert starts == [datetime(2026, 10, 25, tzinfo=UTC) + n * PERIOD for n in range(48)]


@pytest.mark.parametrize(
    ("titles", "day", "count", "words"),
    [
        (numbered(48), SPRING, 47, "column 'kWh_47': '47' lies past the end of 2026-03-29"),
        (numbered(48), AUTUMN, 48, "has 50 half hours, but the file has columns for only 48"),
        (STARTS, SPRING, 48, "column '01:00': '3' is at a time that does not exist"),
        (STARTS, AUTUMN, 48, "occurs twice"),
        (numbered(47), SUMMER, 47, "needs 46, 48 or 50"),
        (numbered(48, "kVArh"), SUMMER, 48, "'kVArh', but not of energy"),
        (numbered(48, "Pump kWh") + numbered(48, "Mill kWh"), SUMMER, 96, "--column"),
    ],
)
def test_columns_that_do_not_fit_the_day_are_refused(titles, day, count, words):
    assert words in refusal(*file_of(titles, day, counting(count)), **IN_LONDON)


@pytest.mark.parametrize("day", [SPRING, SUMMER, AUTUMN])
def test_a_day_with_any_summer_time_needs_a_zone(day):
    assert "--timezone" in refusal(*file_of(STARTS, day, counting(48)), direction=Flow.EXPORT)


def test_gaps_and_the_unit_that_was_assumed_are_noted():
    table = read(*file_of(STARTS, SUMMER, ["", *counting(47)]), **IN_LONDON)
    assert noted(table, "1 blank reading")
    assert noted(table, "read as kWh")
