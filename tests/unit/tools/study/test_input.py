"""A study folder is read exactly, or refused with the file, the row, the column and the cause."""

import shutil
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import pytest

from gridswap.errors import RefusedError
from gridswap.tables.options import ReadOptions
from gridswap.tables.reader import read_file
from gridswap_tools.study.folder import read_study
from gridswap_tools.study.layouts import MAX_SITES, sites_under
from tests.harness.scenarios import CASES
from tests.unit.tools.study.networks import curtailable, firm, limit, write_study

A = curtailable("A", 2, 50)
LONDON = ReadOptions(timezone=ZoneInfo("Europe/London"))


def refusal(folder, **options):
    with pytest.raises(RefusedError) as refused:
        read_study(folder, **options)
    return str(refused.value).removeprefix(f"{folder}/")


@pytest.fixture
def with_profiles(tmp_path):
    def write(*lines):
        write_study(tmp_path, [A], [limit(1)])
        (tmp_path / "profiles.csv").write_text("\n".join(("period_start,output", *lines)))
        return tmp_path

    return write


@pytest.mark.parametrize(
    ("second", "fault"),
    [
        (A, "'site_id': 'A' is already in row 2"),
        (curtailable("B", 1, ""), "'cost_per_mwh': is blank, and a curtailable site needs it"),
        (curtailable("B", 0, 5), "'capacity_mw': '0' is less than a kilowatt"),
        (firm("B", 1, -5), "'cost_per_mwh': '-5' is not between 0 and"),
        (firm("B", 1, 5, constraint_id="X"), "'constraint_id': 'X' is not in the file of"),
        (firm("B", 1, 5, profile=""), "'profile': is blank, so the site stands idle"),
        (firm("B", 1, 5, flexible_mw=2), "'flexible_mw': '2' is above the site's capacity"),
        (firm("B", 1, 5, availability_price=6), "'availability_price': '6' is above"),
        (firm("B", 1, 5, type="storage"), "'type': 'storage' needs a daily_mwh"),
        (firm("B", 1, 5, sensitivity=2), "'sensitivity': '2' is not between -1 and 1"),
    ],
)
def test_a_faulty_site_is_refused(tmp_path, second, fault):
    write_study(tmp_path, [A, second], [limit(1)])
    assert refusal(tmp_path).startswith(f"sites.csv, row 3, column {fault}")


def test_a_queue_with_only_some_dates_is_refused(tmp_path):
    write_study(tmp_path, [A, curtailable("B", 1, 5, connected="2020-01-01")], [limit(1)])
    assert refusal(tmp_path).startswith("sites.csv, row 2, column 'connected': is blank")


@pytest.mark.parametrize(
    ("limits", "fault"),
    [
        ([limit("")], "'constraint_id': 'C' has neither"),
        ([limit(1, "Total"), limit(1)], "'constraint_id': 'Total' has no site under it"),
        ([limit(1, within="X")], "'within': 'X' is not a constraint"),
        ([limit(1, within="D"), limit(1, "D", within="C")], "'within': leads round in a circle"),
    ],
)
def test_a_faulty_constraint_is_refused(tmp_path, limits, fault):
    write_study(tmp_path, [A], limits)
    assert refusal(tmp_path).startswith(f"constraints.csv, row 2, column {fault}")


def test_a_sensitivity_of_an_unknown_site_is_refused(tmp_path):
    write_study(tmp_path, [A], [limit(1)], factors=[("C", "Z", 1)])
    assert refusal(tmp_path).startswith("sensitivities.csv, row 2, column 'site_id': 'Z' is not")


def test_too_many_sites_are_refused(tmp_path):
    write_study(tmp_path, [firm(n, 1, 5) for n in range(MAX_SITES + 1)], [limit(1)])
    assert refusal(tmp_path).startswith(f"sites.csv, row {MAX_SITES + 2}: is past the {MAX_SITES}")


def test_a_profile_that_the_file_lacks_is_refused(tmp_path):
    write_study(tmp_path, [A], [limit(1)], sun=[1])
    assert refusal(tmp_path).startswith("profiles.csv, row 1, column 'output': is missing")


@pytest.mark.parametrize(
    ("second", "fault"),
    [
        ("2026-01-01T00:30Z,3.2", "'output': '3.2' is beyond 1"),
        ("2026-01-01T00:30Z,-0.1", "'output': '-0.1' is negative"),
        ("2026-01-01T00:30Z,", "'output': is blank; fill it in"),
        ("2026-01-01T00:00Z,0.5", "'output': '0.5' differs from row 2"),
        ("2026-01-01T01:30Z,1", "'period_start': 2026-01-01T01:30:00Z follows a gap of 2 half"),
        ("2027-01-02T00:00Z,1", "'period_start': 2027-01-02T00:00:00Z is 366 days or more"),
        ("2026-06-01 12:00,1", "'period_start': '2026-06-01 12:00' has no offset"),
    ],
)
def test_a_faulty_profile_is_refused(with_profiles, second, fault):
    folder = with_profiles("2026-01-01T00:00Z,1", second)
    assert refusal(folder).startswith(f"profiles.csv, row 3, column {fault}")


def test_gaps_are_left_out_only_when_asked_and_then_counted(with_profiles):
    folder = with_profiles("2026-01-01T00:00Z,1", "2026-01-01T00:30Z,", "2026-01-01T01:30Z,0.5")
    study = read_study(folder, skip_gaps=True)
    assert study.exports_w.tolist() == [[2_000_000], [1_000_000]]
    assert "2 half hours left out" in study.notes[-1]


def test_the_hour_that_autumn_repeats_is_played_twice(with_profiles):
    clock = "00:30", "01:00", "01:30", "01:00", "01:30", "02:00"
    folder = with_profiles(*(f"25/10/2026 {time},0.{n}" for n, time in enumerate(clock)))
    study = read_study(folder, LONDON)
    assert study.starts[0] == datetime(2026, 10, 24, 23, 30, tzinfo=UTC)
    assert study.exports_w[:, 0].tolist() == [n * 200_000 for n in range(6)]


def test_the_hour_that_spring_skips_is_no_gap(with_profiles):
    study = read_study(with_profiles("29/03/2026 00:30,1", "29/03/2026 02:00,1"), LONDON)
    assert (len(study.starts), study.skipped) == (2, [])


def test_untidy_files_are_read_like_clean_ones(with_profiles):
    folder = with_profiles()
    (folder / "sites.csv").write_text(
        "Our sites\r\nSite ID;Type;Connection Type;Capacity (MW);Constraint ID;Profile;Cost per MWh"
        "\r\nA;Generation;CURTAILABLE;2,5;C;Wind Onshore;£50,25\r\n",
        encoding="utf-16",
    )
    (folder / "profiles.csv").write_text(
        "Settlement Date\tSettlement Period\twind_onshore\n16/06/2026\t2\t0.4\n16/06/2026\t1\t1\n"
    )
    study = read_study(folder)
    assert study.starts[0] == datetime(2026, 6, 15, 23, tzinfo=UTC)
    assert study.exports_w.tolist() == [[2_500_000], [1_000_000]]
    assert str(study.sites[0].turn_down_cost) == "50.25"


@pytest.mark.parametrize("connected", ["1996-05-01", "01/05/96", "1 May 1962", "19960501"])
def test_a_connection_may_be_history(tmp_path, connected):
    shutil.copytree(CASES / "meters/study-1990s", tmp_path, dirs_exist_ok=True)
    sites = tmp_path / "sites.csv"
    sites.write_text(sites.read_text().replace("1996-05-01", connected))
    old, new = read_file(sites_under(["GT1"]), sites).values("connected")
    assert old == date(1962 if "1962" in connected else 1996, 5, 1) < new
    assert len(read_study(tmp_path).sites) == 2


def test_a_profile_may_not_be_history(with_profiles):
    assert "is not in the years 2000 to 2099" in refusal(with_profiles("1996-05-01T00:00Z,1"))
