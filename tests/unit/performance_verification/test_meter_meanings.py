"""Whatever a meter file says that a reading is, is obeyed or refused by name."""

import re
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from gridswap.errors import RefusedError
from gridswap.tables.sheet import find_sheet
from gridswap_contracts.metering import ColumnRole as Role
from gridswap_performance_verification.layouts.meter_options import (
    Flow,
    MeterOptions,
    MeterUnit,
    Site,
)
from gridswap_performance_verification.layouts.meters import METERS, survey
from tests.harness.command import CHECKOUT
from tests.harness.forked import gridswap
from tests.harness.reading import noted, read, refusal

CASES = CHECKOUT / "tests/data/cases/meters"
UTC = ZoneInfo("UTC")
R = {"resource": "R"}
IMPORT = {"direction": Flow.IMPORT}


def case(name):
    return "meters", (CASES / f"{name}.csv").read_bytes()


def half_hours(titles, cells, above=(), under=()):
    """Each word of `cells` is a row, half an hour after the last. A + keeps the time."""
    rows, n = [], -1
    for cell in cells.split(" "):
        n += not cell.startswith("+")
        text = cell.removeprefix("+").replace("_", " ")
        rows.append(f"2026-01-{16 + n // 48} {n % 48 // 2:02}:{n % 2 * 30:02},{text}")
    return "meters", *above, f"time,{titles}", *under, *rows


def kw(table):
    return [float(mw * 1000) for mw in table.values("mw")]


@pytest.mark.parametrize(
    ("name", "options", "mw"),
    [
        ("quantity-id-export", IMPORT, ["-0.04"] * 48 + ["1"] * 48),
        ("watts", R | {"timezone": UTC}, ["0.25", "0.26"]),
        ("register", R, ["0.2"] * 3),
        ("charge-kw", R, ["-0.5", "0.6"]),
        ("quality-bad-zero", R, ["0.5"]),
        ("import-and-export-rows", IMPORT, ["-0.96"]),
        ("scada-nan", R, ["0.6", "0.9"]),
    ],
)
def test_each_case_gives_its_right_value(name, options, mw):
    assert read(*case(name), **options).values("mw") == list(map(Decimal, mw))


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("type-kvarh", IMPORT, "'KVARH' is reactive"),
        ("hourly-energy", R, "too coarse"),
        ("hourly-energy", R | {"minutes": 30}, "too coarse"),
        ("watts", R | {"unit": MeterUnit.KW}, "is in W, but --unit says kW"),
        ("register", R | {"energy": "interval"}, "is a running total"),
        ("quality-bad-zero", R | {"columns": {"Quality": Role.IGNORED}}, "cannot be ignored"),
        ("quantity-id-export", {"columns": {3: Role.METER}}, "says what the readings are"),
        ("charge-kw", R | {"columns": {2: Role.EXPORT}}, "cannot be read as export"),
    ],
)
def test_no_option_overrides_the_file(name, options, words):
    assert words in refusal(*case(name), **options)


def test_a_title_against_the_registered_direction_is_refused():
    done = gridswap("read", "meters", CASES / "export-meter-titled-consumption/meters.csv")
    assert done.returncode
    assert "gives import, but the meter of 'CHP' is registered as counting export" in done.stderr


@pytest.mark.parametrize(
    ("titles", "cells", "expected"),
    [
        ("Energy to grid [Wh]", "500 1000", [1, 2]),
        ("Feed-in (kilowatt hours)", "1 2", [2, 4]),
        ("Site load kW", "1 2", [-1, -2]),
        ("A+ kWh,A- kWh,R+ kVArh", "3,1,9 0,2,9", [-4, 4]),
        ("Import Wh,Export kWh", "500,1 0,2", [1, 4]),
        ("1-0:2.29.0 kWh", "1 2", [2, 4]),
        ("1.8.0 (kWh),2.8.0 (kWh)", "10,50 12,50 12,53", [-4, 6]),
        ("kW (import positive)", "1 -2", [-1, 2]),
        ("kW (export negative)", "1 -2", [-1, 2]),
        ("kW (-ve = charge)", "1 -2", [1, -2]),
        ("kW in", "1 2", [-1, -2]),
        ("kWh,OBIS", "1,1-0:1.29.0*255 3,1-0:1.29.0*255", [-2, -6]),
        ("Daily yield kWh", "1 3 4", [4, 2]),
        ("Production kW,Import kW,Export kW", "9,1,0 9,0,2", [-1, 2]),
        ("kW,Mode", "1,Charging 2,Discharging 0,Idle", [-1, 2, 0]),
        ("kW,Q", "1,192 0,0 2,192", [1, 2]),
        ("Import kWh,Fuel", "1,Electricity +9,Gas 2,Electricity", [-2, -4]),
        ("Export kWh x10", "1 2", [20, 40]),
        ("kW,Multiplier", "1,40 2,0.5", [40, 1]),
        ("kW,kVA,Max kW,Irradiance W/m2", "1,2,3,4 2,3,4,5", [1, 2]),
        ("kWh,X", "1,AE 2,AI", [2, -4]),
        ("kWh,I/E", "1,E 2,I", [2, -4]),
        ("value,Channel", "1,Active_Import_(kWh) +7,Reactive_Import 2,A+_kWh", [-2, -4]),
        ("Quantity,kWh", "AI,3 +AE,1 +RI,9 AI,1 AE,1 +AI,0", [-4, 2]),
        ("value,Tag", "1,T1.Export.kWh 2,T1.Export.kWh", [2, 4]),
        ("kW,Asset type,Site name", "1,Demand,Farm_5MW 2,Demand,Farm_5MW", [1, 2]),
        ("kW", "1 null I/O_Timeout - -9999 3.4028235E+38 65535 2", [1, 2]),
        ("W", "9000 9999", [9, 9.999]),
        ("Export kWh", "10 999 5 9999", [20, 1998, 10, 19998]),
        ("Generation kWh", "0 2 11 40 95 170 260", [0, 4, 22, 80, 190, 340, 520]),
        ("kW", "1 #N/A 2", [1, 2]),
        ("Power drawn kW", "1 2", [-1, -2]),
        ("Export kWh (YTD)", "1 2 4", [2, 4]),
        ("kW,Comment", "1, 0,Comms_lost 2,", [1, 2]),
        ("Export kWh", "1000 1001 1002 0 0", [2000, 2002, 2004, 0, 0]),
        ("kW,Flag", "1,A 0,E 5,E 7,Substituted 2,", [1, 5, 2]),
        ("kW,Questionable", "1,False 5,True 2,False", [1, 2]),
        ("kW,X", "1,Good 0,Comm_Fail 2,Good", [1, 2]),
        ("Charge kW,Discharge kW", "1,0 NaN,0 0,2", [-1, 2]),
        ("Total yield (kWh)", "100 101 NaN 105 107", [2, 4]),
        ("Cumulative export kWh", "100 101 1 3", [2, 4]),
        ("Cumulative export kWh", "100 101 0 0 104 106", [2, 4]),
        ("Cumulative export kWh,Export kWh", "100,1 102,2", [2, 4]),
    ],
)
def test_what_the_file_says_is_obeyed(titles, cells, expected):
    assert kw(read(*half_hours(titles, cells), **R)) == expected


@pytest.mark.parametrize(
    ("above", "title", "under", "expected"),
    [
        (["Units: Wh", "Direction,Import"], "value", [], [-0.002, -0.004]),
        (["Half hourly consumption for Acme in kWh"], "value", [], [-2, -4]),
        ([",Import"], "kW", [], [-1, -2]),
        ([], "kW", ["-,[-]"], [1, 2]),
        (["Data export", "Acme Generation Ltd", "MIC: 500 kVA"], "kW", [], [1, 2]),
        ([], "PV production", ["[yyyy-MM-dd HH:mm],[Wh]"], [0.002, 0.004]),
    ],
)
def test_the_rows_around_the_header_are_obeyed(above, title, under, expected):
    assert kw(read(*half_hours(title, "1 2", above, under), **R)) == expected


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (half_hours("Demand kVA", "1 2"), "apparent"),
        (half_hours("Export kWh/10", "1 2"), "scaled"),
        (half_hours("Hourly export kWh", "1 2"), "energy for 60 minutes"),
        (half_hours("Export kWh,Type", "1,Actual 2,Blind"), "row 3, column 'Type': 'Blind'"),
        (half_hours("kWh,X", "1,AI 2,UN"), "'UN' is not a known"),
        (half_hours("kW,Quality", "1,0 2,0"), "'0' is not a known quality"),
        (half_hours("Consumption kWh,MQ", "1,AE 2,AE"), "'AE' is not import"),
        (half_hours("Charge/discharge kW", "1 -2"), "leaves open which way"),
        (half_hours("Load kW", "-1 -2"), "either way"),
        (half_hours("kW", "1 2", ["Units: kWh"]), "does not agree with 'kWh'"),
        (half_hours("value", "1 2", ["Reactive energy at Acme"]), "reactive"),
        (half_hours("Export", "1 2", under=[",kVArh"]), "reactive"),
        (half_hours("Export kWh", "1000 1090 1200 1310"), "running total"),
        (half_hours("Export kWh", "50000 50100 50210 0 0 50520"), "running total"),
        (half_hours("Export kWh", "99800 99900 99990 80 190"), "running total"),
        (half_hours("Export kWh", " ".join(str(n * 9 + n % 3) for n in range(40))), "running"),
    ],
)
def test_what_cannot_be_obeyed_is_refused_by_name(file, words):
    assert words in refusal(*file, **R)


def test_the_sender_settles_whether_rising_energy_is_a_total():
    file = half_hours("Export kWh", "1000 1090 1200 1310")
    assert kw(read(*file, **R, energy="total")) == [180, 220, 220]
    assert kw(read(*file, **R, energy="interval")) == [2000, 2180, 2400, 2620]


def test_a_known_capacity_tells_a_steady_engine_from_a_young_total():
    site = {"sites": (Site("R", capacity_w=2_100_000),), **R}
    engine = half_hours("Export kWh", "1000 1001 1003 1004")
    assert kw(read(*engine, **site)) == [2000, 2002, 2006, 2008]
    assert "running total" in refusal(*half_hours("Export kWh", "0 900 1850 2700"), **site)


@pytest.mark.parametrize("title", ["kWh", "Delivered kWh"])
def test_an_option_cannot_turn_an_engines_export_into_a_turn_down(title):
    sites = (Site("R", direction=Flow.EXPORT),)
    words = refusal(*half_hours(title, "1000 990"), sites=sites, **R, **IMPORT)
    assert "registered as counting export, but --direction says import" in words


def test_one_direction_for_a_file_leaves_its_registered_meters_alone():
    rows = (f"{name},2026-01-16T13:00Z,2026-01-16T13:30Z,1" for name in "RS")
    sites = (Site("R", direction=Flow.EXPORT),)
    assert kw(read("meters", "resource_id,start,end,kWh", *rows, sites=sites, **IMPORT)) == [2, -2]


def test_each_half_hour_may_have_its_own_flag_and_its_own_other_side():
    titles = (f"Import kWh {n},Export kWh {n}" for n in range(1, 49))
    table = read("meters", f"MPAN,Date,{','.join(titles)}", "R,16/01/2026" + ",3,1" * 48)
    assert kw(table) == [-4] * 48
    titles = (f"kWh {n},Flag {n}" for n in range(1, 49))
    row = "R,16/01/2026,0,E" + ",1,A" * 47
    table = read("meters", f"MPAN,Date,{','.join(titles)}", row, **IMPORT)
    assert kw(table) == [-2] * 47
    assert noted(table, "1 estimated reading of 0")


ADVICE = {
    "--unit": [{"unit": unit} for unit in MeterUnit],
    "--direction": [{"direction": flow} for flow in Flow],
    "--minutes": [{"minutes": minutes} for minutes in (1, 15, 30)],
    "--column": [{"column": number} for number in "23"],
    "--energy": [{"energy": "total"}, {"energy": "interval"}],
}


def outcomes(file, options, tried=()):
    """Yields what comes of following each piece of advice, with every value that it could take."""
    try:
        yield kw(read(*file, **options))
    except RefusedError as refused:
        for flag in set(re.findall(r"--[a-z-]+", str(refused))) - set(tried):
            for more in ADVICE[flag]:
                yield from outcomes(file, options | more, (*tried, flag))


@pytest.mark.parametrize(
    ("file", "right"),
    [
        (case("hourly-energy"), []),
        (half_hours("Amps", "1 2"), []),
        (half_hours("P1,kVArh", "x,1 y,2"), []),
        (half_hours("Export GWh", "1 2"), []),
        (half_hours("Export P1 W,Rate", "1,7 2,7"), [[0.001, 0.002]]),
        (half_hours("Export kWh,Interval length", "1,60 2,60"), []),
        (("meters", "time,Hourly export kWh", "2026-01-16 13:00,5"), []),
    ],
)
def test_no_advice_leads_to_a_value_that_the_file_denies(file, right):
    assert list(outcomes(file, R | {"timezone": UTC})) == right


def test_the_command_names_columns_by_title_or_number(tmp_path):
    path = tmp_path / "m.csv"
    path.write_text(
        "Wer,Tag,Lauf,Uhr,P1,P2\nR,16/01/2026,20/01/2026,13:00,3,1\nR,16/01/2026,21/01/2026,13:30,0,2"
    )
    flags = "--meter-column Wer --date-column 2 --time-column Uhr --unit kW"
    done = gridswap(
        "read", "meters", path, *flags.split(), "--import-column=P1", "--export-column=6"
    )
    assert done.stdout.splitlines()[1:] == [
        "R,2026-01-16T13:00:00Z,2026-01-16T13:30:00Z,-0.002",
        "R,2026-01-16T13:30:00Z,2026-01-16T14:00:00Z,0.002",
    ], done.stderr


def test_a_survey_says_how_each_column_is_read_even_in_a_file_that_is_refused():
    data = "\n".join(half_hours("Import kWh,kVArh,Status", "1,2,Odd 2,3,OK")[1:]).encode()
    found = survey(find_sheet(data, "f", METERS.reader.recognise, None), MeterOptions())
    assert [each.role for each in found.columns] == ["time", "reading", "ignored", "quality"]
    assert found.columns[1].read_as == "energy imported, in kWh"
