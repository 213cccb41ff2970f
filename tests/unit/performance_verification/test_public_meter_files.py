"""Real files, unedited. The expected totals are worked out here with the standard library."""

import csv
from collections import Counter
from datetime import datetime, timedelta
from decimal import Decimal

import pytest

from tests.harness.command import reference
from tests.harness.forked import gridswap


def filled(rows, key, column, mwh):
    return [(row.get(key, "R"), Decimal(row[column]) * mwh) for row in rows if row[column]]


def half_hours(rows):
    clocks = [title for title in rows[0] if ":" in title]
    return [one for clock in clocks for one in filled(rows, "Site Id", clock, IMPORTED_KWH)]


IMPORTED_KWH, MW_FOR_HALF_AN_HOUR = Decimal("-0.001"), Decimal("0.5")
FILES = {
    "energysparks-highlands-row-per-reading": (
        "--timezone Europe/London --direction import",
        "2019-08-25T23:00:00Z",
        lambda rows: filled(rows, "MPR", "kWh", IMPORTED_KWH),
    ),
    "energysparks-row-per-day-48col": ("--direction import", "2018-11-12T00:00:00Z", half_hours),
    "ukpn-brighton-33kv-transformer": (
        "",
        "2024-01-01T00:00:00Z",
        lambda rows: filled(rows, "tx_id", "active_power_mw", MW_FOR_HALF_AN_HOUR),
    ),
    "wpd-solar-farm-hh": (
        "--timezone UTC --resource R",
        "2017-11-03T00:00:00Z",
        lambda rows: filled(rows, None, "pv_power_mw", MW_FOR_HALF_AN_HOUR),
    ),
    "wpd-substation-demand-hh": (
        "--timezone UTC --resource R",
        "2017-11-03T00:00:00Z",
        lambda rows: filled(rows, None, "demand_MW", -MW_FOR_HALF_AN_HOUR),
    ),
}


def totals(readings):
    mwh = Counter()
    for resource_id, energy in readings:
        mwh[resource_id] += energy
    return len(readings), dict(mwh)


def energy_of(row):
    length = datetime.fromisoformat(row["end"]) - datetime.fromisoformat(row["start"])
    return row["resource_id"], Decimal(row["mw"]) * (length // timedelta(minutes=1)) / 60


@pytest.mark.parametrize("name", FILES)
def test_each_meter_has_the_energy_that_its_file_adds_up_to(name):
    flags, first_start, readings_in = FILES[name]
    path = reference(f"data/{name}.csv")
    source = list(csv.DictReader(path.read_text().removeprefix("sep=,\n").splitlines()))

    done = gridswap("read", "meters", path, *flags.split())

    assert done.returncode == 0, done.stderr
    rows = list(csv.DictReader(done.stdout.splitlines()))
    assert rows[0]["start"] == first_start
    assert totals(list(map(energy_of, rows))) == totals(readings_in(source))
