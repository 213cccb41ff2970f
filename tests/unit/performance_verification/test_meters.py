"""Meter files with a row for each reading."""

from decimal import Decimal

import pytest

from gridswap.market.calendar import LONDON
from gridswap_performance_verification.layouts.meter_options import Flow, MeterUnit, Site
from tests.harness.reading import clean, noted, read, refusal

MINUTE = "2026-01-16T13:00Z;2026-01-16T13:01Z"
MPAN = "1200012345678"


def one_minute(titles, cells):
    return "meters", f"resource_id;start;end;{titles}", f"R;{MINUTE};{cells}"


def stamped(*clocks, title="timestamp"):
    return "meters", f"resource_id,{title},mw", *(f"R,2026-01-16 {clock},1" for clock in clocks)


def spans(table):
    return [f"{start:%H:%M}-{end:%H:%M}" for start, end in table.rows("start", "end")]


@pytest.mark.parametrize(
    ("titles", "cells", "mw"),
    [
        ("mw", "1,5", "1.5"),
        ("kW", "-1500", "-1.5"),
        ("Export (kWh)", "10", "0.6"),
        ("ConsumptionkWh", "10", "-0.6"),
        ("demand_MW", "2", "-2"),
        ("GENERATION MWH", "0.01", "0.6"),
        ("Import;Units", "10;KWH", "-0.6"),
        ("value;unit;direction", "10;kWh;Export", "0.6"),
        ("Import kWh;Export kWh", "10;4", "-0.36"),
        ("Import kWh;Import kVArh;Rate (p/kWh);Capacity kW", "10;3;25;900", "-0.6"),
    ],
)
def test_a_reading_becomes_mean_mw_with_export_positive(titles, cells, mw):
    assert read(*one_minute(titles, cells)).values("mw") == [Decimal(mw)]


@pytest.mark.parametrize(
    ("titles", "cells", "options", "words"),
    [
        ("kWh", "10", {}, "--direction"),
        ("value", "10", {}, "--unit"),
        ("amps", "10", {}, "only metered active power"),
        ("Generation kW;Demand kW", "1;2", {}, "choose one with --column"),
        ("Import kWh", "10", {"direction": Flow.EXPORT}, "is import, but --direction says export"),
        ("kW", "10", {"unit": MeterUnit.MW}, "is in kW, but --unit says MW"),
        ("kW;units", "10;MW", {}, "'MW' is not kW"),
        ("value;units", "10;kVArh", {}, "'kVArh' is reactive"),
        ("Import kWh;Export kWh", "10;", {}, "write 0"),
        ("Export MWh", "100000", {}, "more than 1,000,000 MW"),
        ("mw", "1", {"resource": "S"}, "has no readings of --resource 'S'"),
    ],
)
def test_a_reading_in_doubt_is_refused_with_the_fix(titles, cells, options, words):
    assert words in refusal(*one_minute(titles, cells), **options)


def test_the_sender_may_name_the_column_and_its_unit():
    table = read(*one_minute("mw;P1", "1;500"), column="p1", unit=MeterUnit.KW)
    assert table.values("mw") == [Decimal("0.5")]


def test_bare_energy_flows_as_the_sender_says_or_else_as_the_asset_is_registered():
    file, sites = one_minute("kWh", "10"), (Site("R", direction=Flow.IMPORT),)
    assert read(*file, sites=sites).values("mw") == [Decimal("-0.6")]
    assert read(*file, sites=sites, direction=Flow.EXPORT).values("mw") == [Decimal("0.6")]


def test_signed_power_stands_whatever_direction_is_given():
    table = read(*one_minute("kw", "500"), direction=Flow.IMPORT)
    assert table.values("mw") == [Decimal("0.5")]
    assert noted(table, "--direction does not apply")


def test_energy_that_does_not_divide_evenly_is_kept_to_a_millionth_of_a_watt():
    row = "R,2026-01-16T13:00Z,2026-01-16T13:07Z,1"
    table = read("meters", "resource_id,start,end,export_kwh", row)
    assert table.values("mw") == [Decimal("0.008571428571")]


@pytest.mark.parametrize(
    "written",
    [MPAN, "12 0001 2345 678", "1,200,012,345,678", f"{MPAN}.0", f"00845N12{MPAN}", f'="{MPAN}"'],
)
def test_an_mpan_stands_for_its_resource(written):
    lines = "MPAN;start;end;mw", f"{written};{MINUTE};1"
    assert read("meters", *lines, sites=(Site("R", MPAN),)).values("resource_id") == ["R"]
    assert read("meters", *lines).values("resource_id") == [MPAN]


def test_a_meter_of_no_known_site_keeps_its_number_unless_the_sender_names_it():
    file = "meters", "MPAN;start;end;mw", f"{MPAN};{MINUTE};1"
    assert noted(read(*file), "no known site")
    assert read(*file, resource="R").values("resource_id") == ["R"]
    assert "only 'S'" in refusal(*file, resource="R", sites=(Site("S", MPAN),))


def test_a_named_resource_is_picked_from_a_file_of_many():
    table = read(*one_minute("mw", "1"), f"S;{MINUTE};2", resource="S")
    assert list(table.rows("resource_id", "mw")) == [("S", 2)]


def test_a_file_that_names_no_resource_needs_one():
    assert "--resource" in refusal("meters", "start;end;mw", f"{MINUTE};1")


def test_a_lone_timestamp_marks_a_start_and_the_spacing_gives_the_length():
    table = read(*stamped("13:00", "13:05", "13:20"))
    assert spans(table) == ["13:00-13:05", "13:05-13:10", "13:20-13:25"]
    assert noted(table, "last 5 minutes")
    assert noted(table, "mark the start")


def test_a_title_or_the_sender_may_say_that_it_marks_an_end():
    assert spans(read(*stamped("13:00", title="Period ending"), minutes=30)) == ["12:30-13:00"]
    assert spans(read(*stamped("13:00"), stamps="end", minutes=1)) == ["12:59-13:00"]


DAY_OF_ENDS = [f"{minute // 60}:{minute % 60:02}" for minute in range(30, 1441, 30)]


def test_times_that_make_a_whole_day_only_as_ends_are_ends():
    table = read(*stamped(*DAY_OF_ENDS))
    assert spans(table)[0] == "00:00-00:30"
    assert noted(table, "mark the end")
    assert spans(read(*stamped(*DAY_OF_ENDS), stamps="start"))[0] == "00:30-01:00"


@pytest.mark.parametrize(
    ("clocks", "words"),
    [
        (["13:00"], "the only time"),
        (["13:00", "14:00"], "30 is the most"),
        (["13:00", "13:10", "13:25"], "while others are 10 apart"),
        (["12:59", "13:00", "13:30", "14:00", "14:30"], "while others are 1 apart"),
        (["23:00", "23:30", "00:00"], "write 24:00"),
    ],
)
def test_spacing_that_gives_no_one_length_is_refused(clocks, words):
    assert words in refusal(*stamped(*clocks))


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("Date,From,To", "16/01/2026,23:30,00:00"),
        ("Settlement Date,Settlement Period", "2026-01-16,48"),
        ("Read Date,Time", "16 Jan 2026,11:30 PM"),
    ],
)
def test_the_date_may_have_a_column_of_its_own(titles, cells):
    table = read("meters", f"resource_id,{titles},mw", f"R,{cells},1", minutes=30)
    assert clean(table) == ["R,2026-01-16T23:30:00Z,2026-01-17T00:00:00Z,1"]


def test_an_end_in_the_repeated_hour_is_the_first_that_follows_its_start():
    clocks = "01:00,01:30", "01:30,01:00", "01:00,01:30", "01:30,02:00"
    rows = (f"R,25/10/2026,{clock},1" for clock in clocks)
    table = read("meters", "resource_id,date,start,end,mw", *rows, timezone=LONDON)
    assert spans(table) == ["00:00-00:30", "00:30-01:00", "01:00-01:30", "01:30-02:00"]


def test_a_blank_reading_is_a_gap_and_never_a_zero():
    table = read(*stamped("13:00"), "R,2026-01-16 13:30,")
    assert spans(table) == ["13:00-13:30"]
    assert noted(table, "1 blank reading left as gaps, from row 3")


def test_the_same_reading_twice_counts_once_and_two_values_are_refused():
    assert len(read(*stamped("13:00", "13:30", "13:00"))) == 2
    assert "differs from row 2" in refusal(*stamped("13:00", "13:30"), "R,2026-01-16 13:00,2")


@pytest.mark.parametrize(
    "options", [{"capacity_w": 5_000_000}, {"sites": (Site("R", capacity_w=5_000_000),)}]
)
def test_2600_mw_from_a_5_mw_site_is_kept_but_flagged(options):
    table = read(*one_minute("mw", "-2600"), **options)
    assert table.values("mw") == [-2600]
    assert table.notes == (
        "f: row 2 gives 'R' 2600 MW, more than 5 times its capacity of 5 MW: a likely unit mistake",
    )
    assert not read(*one_minute("mw", "6"), **options).notes
