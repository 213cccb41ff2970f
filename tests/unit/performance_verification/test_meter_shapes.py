"""Meter files whose titles, header or ending are new to us. All are invented."""

from datetime import UTC, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from gridswap.market.calendar import PERIOD
from gridswap_performance_verification.layouts.meter_options import Flow, MeterUnit
from tests.harness.reading import clean, noted, read, refusal
from tests.harness.scenarios import CASES

MPAN, MIDNIGHT = "1900000000017", datetime(2026, 1, 14, tzinfo=UTC)
CLOCKS = [(n // 2 % 24, n % 2 * 30) for n in range(49)]
STARTS = [f"{h:02}:{m:02}" for h, m in CLOCKS[:48]]
HH = [f"HH{n}" for n in range(1, 49)]
NUMBERS = range(1, 49)
KWH = [1, 2, 3, *range(24, 3, -1), *range(25, 49)]
DAY = [(MIDNIGHT + n * PERIOD, Decimal(kwh) / -500) for n, kwh in enumerate(KWH)]
IMPORT = {"direction": Flow.IMPORT}
SERIES = "resource_id,timestamp,mw", "MILL,2026-01-14 00:00,1", "MILL,2026-01-14 00:30,2"


def line(*cells):
    return ",".join(map(str, cells))


def day_row(*cells):
    return line(MPAN, "14/01/2026", *cells)


def readings(*lines, **options):
    return list(read("meters", *lines, **IMPORT, **options).rows("start", "mw"))


def case(name):
    return (CASES / "meters" / name).read_bytes()


def am_pm(hour, minute):
    return f"{hour % 12 or 12}:{minute:02} {'ap'[hour // 12]}m"


def woven(*columns):
    return [cell for cells in zip(*columns, strict=True) for cell in cells]


@pytest.mark.parametrize("name", ["consumption-date.csv", "am-pm-titles.csv", "footer-line.csv"])
def test_a_suppliers_day_is_read(name):
    assert readings(case(name)) == [(start, Decimal("-0.01")) for start, _ in DAY]


def test_an_untitled_column_of_times_outranks_a_day_that_holds_none():
    table = read("meters", case("unnamed-time-column.csv"), resource="PV")
    assert clean(table) == [
        "PV,2026-01-14T00:00:00Z,2026-01-14T00:10:00Z,1.5",
        "PV,2026-01-14T00:10:00Z,2026-01-14T00:20:00Z,1.6",
    ]
    assert noted(table, "column '#1' was taken to hold")


@pytest.mark.parametrize(
    "titles",
    [
        [am_pm(*clock) for clock in CLOCKS[1:]],
        [am_pm(*clock).replace(":00", "") for clock in CLOCKS[:48]],
        [f"{am_pm(*CLOCKS[n])[:-3]} to {am_pm(*CLOCKS[n + 1])}" for n in range(48)],
        [f"Consumption {h:02}:{m:02} {'AP'[h // 12]}M" for h, m in CLOCKS[:48]],
        [f"hr{h:02}{m:02}" for h, m in CLOCKS[1:]],
        ["{:02}{:02}-{:02}{:02}".format(*CLOCKS[n], *CLOCKS[n + 1]) for n in range(48)],
        [h * 100 + m for h, m in CLOCKS[:48]],
        [f"kWh_{h:02}_{m:02}_00" for h, m in CLOCKS[:48]],
        [f"{h}.{m:02}" for h, m in CLOCKS[:48]],
        [f"{n / 48:.6g}" for n in range(48)],
        [f"SP{n} ({clock})" for n, clock in enumerate(STARTS, 1)],
        [f"HH{n:02}" for n in range(48)],
        [f"P{n}" for n in NUMBERS],
        [f"ID{n}" for n in NUMBERS],
        [f"slot {a}{b}" for a in "abcdef" for b in "abcdefgh"],
        [""] * 48,
    ],
    ids=lambda titles: str(titles[1]),
)
def test_half_hours_are_found_however_they_are_titled(titles):
    header = line("MPAN", "When", *titles, "Total")
    assert readings(header, day_row(*KWH, sum(KWH))) == DAY


@pytest.mark.parametrize(
    ("titles", "weave"),
    [
        (woven(STARTS, ["Data Marker"] * 48), woven),
        (woven(STARTS, [f"{clock} Flag" for clock in STARTS]), woven),
        (woven([f"ReadType{hh}" for hh in HH], HH), lambda kwh, flags: woven(flags, kwh)),
        (HH + [f"UT{n}" for n in NUMBERS], list.__add__),
        (HH + HH, list.__add__),
    ],
)
def test_a_half_hour_that_is_flagged_as_missing_is_a_gap(titles, weave):
    flags = ["A", "A", "Missing", *["A"] * 45]
    assert readings(line("MPAN", "Date", *titles), day_row(*weave(KWH, flags))) == DAY[:2] + DAY[3:]


def test_spans_that_do_not_begin_at_midnight_are_not_taken_for_ends():
    spans = [f"{STARTS[n % 48]}-{STARTS[(n + 1) % 48]}" for n in NUMBERS]
    assert "not at midnight" in refusal("meters", line("MPAN", "Date", *spans), day_row(*KWH))


def test_a_short_row_does_not_give_its_total_as_a_reading():
    assert "row 2, column 'HH26': is missing" in refusal(
        "meters", case("short-day-row.csv"), **IMPORT
    )


@pytest.mark.parametrize(
    ("titles", "cells", "fault"),
    [
        ([*HH, "Total"], [*KWH[:24], 300, *[""] * 24], "'HH25': '300' is the sum"),
        ([*HH, "Total"], [*KWH[:47], 1128, ""], "'HH48': '1128' is the sum"),
        ([*HH, "Total"], [*KWH[:47], 1128], "'Total': is missing"),
        (HH, [*KWH[:24], 300], "'HH25': '300' is the sum"),
        (["Total", *HH], [*KWH, ""], "has a total that is not the sum"),
        (["Total", *HH], ["", 1128, *KWH[:47]], "'HH1': '1128' is the sum"),
    ],
)
def test_a_row_that_has_slipped_is_refused(titles, cells, fault):
    assert fault in refusal("meters", line("MPAN", "Date", *titles), day_row(*cells), **IMPORT)


def test_a_part_of_a_day_that_fits_its_total_is_read():
    row = day_row(1, 2, 3, *[""] * 45, 6)
    assert readings(line("MPAN", "Date", *HH, "Total"), row) == DAY[:3]


def test_a_whole_day_that_differs_from_its_total_is_noted():
    table = read("meters", line("MPAN", "Date", *HH, "Total"), day_row(*KWH, 9), **IMPORT)
    assert noted(table, "not the sum of the readings, first in row 2")


@pytest.mark.parametrize("cells", [KWH, [*KWH, 1176], [1176, *KWH], woven(KWH, "A" * 48)])
@pytest.mark.parametrize("above", [[], ["Half-hourly report"]])
def test_days_need_no_header(above, cells):
    assert readings(*above, day_row(*cells)) == DAY


def test_a_number_beside_untitled_half_hours_is_not_guessed_at():
    assert "has 49 columns of numbers" in refusal("meters", day_row(7, *KWH), **IMPORT)


def test_readings_need_no_header():
    lines = "2026-01-14 00:00,1", "2026-01-14 00:30,2"
    assert readings(*lines, resource="R", unit=MeterUnit.KWH) == DAY[:2]


def test_a_damaged_first_row_is_not_taken_for_a_header():
    lines = line(MPAN, "14/0", *[5] * 48), day_row(*KWH)
    assert "row 1, column '#2': '14/0'" in refusal("meters", *lines, **IMPORT)


@pytest.mark.parametrize(
    "lines",
    [
        ("MPAN,Sett Date,Sett Period,kWh", day_row(1, 1), day_row(2, 2)),
        ("MPAN,Tag,Slot,kWh", day_row("00:00", 1), day_row("00:30", 2)),
        ("MPAN,Date,Slot Ending,kWh", day_row("00:30", 1), day_row("01:00", 2)),
        ("MPAN,Date,time,kWh,", day_row("00:00", "1.0", 7), day_row("00:30", "2.0", 8)),
        (
            "MPAN,Loaded,Zeit,kWh",
            f"{MPAN},2026-01-20 09:00,2026-01-14 00:00,1",
            f"{MPAN},2026-01-20 09:00,2026-01-14 00:30,2",
        ),
    ],
)
def test_times_are_found_by_their_contents(lines):
    assert readings(*lines) == DAY[:2]


def test_two_columns_that_could_hold_the_dates_are_not_guessed_between():
    lines = line("MPAN", "One", "Other", *HH), day_row("15/01/2026", *KWH)
    assert "any of columns 'One', 'Other'" in refusal("meters", *lines, **IMPORT)


@pytest.mark.parametrize(
    "footer",
    [
        "Total,,3",
        "MILL,Total,3",
        "2 rows",
        "Subject\u00a0to\u00a0change",
        "*** END ***",
        "Report generated 15/01/2026 10:00",
        "Generated,15/01/2026",
        "Prices may vary, and terms apply\n\nAverage,,1.5\n",
    ],
)
def test_a_footer_is_left_out_with_a_note(footer):
    table = read("meters", *SERIES, footer)
    assert table.values("mw") == [1, 2]
    assert noted(table, "below the table ignored, from row 4")


@pytest.mark.parametrize(
    "row",
    [
        "MI",
        "MILL,2026-01-14 01",
        "MILL,,3",
        "MILL,no time,no reading",
        "North Farm,2026-01-1",
        "North Farm,soon,3",
        "North Farm;2026-01-14 01:00;3",
        "End Farm,2026-01-1,3",
        "#REF!,#REF!,#REF!",
        "Total,,3\nMILL,2026-01-14 01:00,3",
    ],
)
@pytest.mark.parametrize("footer", ["", "End of report"])
def test_a_damaged_row_is_never_a_footer(row, footer):
    assert "row 4" in refusal("meters", *SERIES, row, footer)


def test_other_kinds_of_file_have_no_footer():
    lines = "resource_id,period_start,mw", "MILL,2026-01-14T00:00Z,1", "End of report"
    assert "row 3" in refusal("baselines", *lines)


@pytest.mark.parametrize(("remark", "hour"), [("Times are local", 11), ("# Time zone: UTC", 12)])
@pytest.mark.parametrize("option", [None, ZoneInfo("UTC"), ZoneInfo("Europe/London")])
def test_a_stated_time_zone_is_obeyed(remark, hour, option):
    table = "resource_id,start,end,mw", "MILL,2026-06-16 12:00,2026-06-16 12:30,1"
    for lines in (remark, *table), (*table, remark):
        starts = read("meters", *lines, timezone=option).values("start")
        assert starts == [datetime(2026, 6, 16, hour, tzinfo=UTC)]


def test_a_title_row_with_a_date_and_a_number_is_not_data():
    assert read("meters", "From,2026-01-14,days,1", *SERIES).values("mw") == [1, 2]


def test_a_number_among_the_titles_does_not_make_them_data():
    assert read("meters", *(f"{row},2026" for row in SERIES)).values("mw") == [1, 2]


def test_a_gap_in_a_day_with_a_total_stays_a_gap():
    header = line("MPAN", "Date", *woven(HH, ["Flag"] * 48), "Total")
    row = day_row(*woven([1, "", *KWH[2:]], [*"A" * 47, "Bad"]), sum(KWH))
    assert readings(header, row) == [DAY[0], *DAY[2:47]]


def test_an_untitled_total_is_known_by_its_sum():
    header = line("MPAN", "Date", *HH, "")
    assert readings(header, day_row(*KWH, sum(KWH))) == DAY
    assert "beyond the last column" in refusal("meters", header, day_row(*KWH, 5), **IMPORT)


def test_unix_seconds_are_found_by_their_contents():
    assert readings("MPAN,ts,kWh", f"{MPAN},1768348800,1", f"{MPAN},1768350600,2") == DAY[:2]


@pytest.mark.parametrize("remark", ["Times are CET", "Time zone: UTC+01:00"])
def test_a_stated_zone_abroad_is_refused(remark):
    assert "neither UTC nor London time" in refusal("meters", *SERIES, remark)
