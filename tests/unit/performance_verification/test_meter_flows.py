"""The D0036 and D0275 flows. All are invented."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest

from gridswap.market.calendar import PERIOD
from tests.harness.reading import read, refusal
from tests.harness.scenarios import CASES

MPAN, OTHER = "1900000000017", "1900000000026"


def block(day="20260114", count=48, mpan=MPAN, quantity="AE", groups=("101", "102", "103")):
    meter, date, half_hour = groups
    readings = (f"{half_hour}|{'AE'[n % 2]}|{n}.125|" for n in range(count))
    return [f"{meter}|{mpan}|{quantity}|BBBB|", f"{date}|{day}|", *readings]


def flow(body, name="D0036"):
    header = f"ZHV|0000000001|{name}001|C|AAAA|X|BBBB|20261115100000||||OPER|"
    return [header, *body, f"ZPT|0000000001|{len(body)}||1|20261115100001|"]


def test_a_flow_needs_no_options():
    table = read("meters", (CASES / "meters/dtc-flow.txt").read_bytes())
    assert table.values("mw") == [Decimal("0.01")] * 48


@pytest.mark.parametrize(
    ("name", "day", "count", "first"),
    [
        ("D0036", "20260616", 48, "2026-06-15T23:00Z"),
        ("D0036", "20260329", 46, "2026-03-29T00:00Z"),
        ("D0036", "20261025", 50, "2026-10-24T23:00Z"),
        ("D0275", "20260616", 48, "2026-06-16T00:00Z"),
        ("D0275", "20261025", 48, "2026-10-25T00:00Z"),
    ],
)
def test_each_flow_keeps_its_own_clock(name, day, count, first):
    groups = ("25B", "26B", "66L") if name == "D0275" else ("101", "102", "103")
    table = read("meters", *flow(block(day, count, groups=groups), name))
    start = datetime.fromisoformat(first).astimezone(UTC)
    expected = [(start + n * PERIOD, Decimal(f"{n}.125") / 500) for n in range(count)]
    assert list(table.rows("start", "mw")) == expected


def test_import_is_negative_and_reactive_energy_is_left_out():
    body = block() + block(mpan=OTHER, quantity="AI") + block(mpan=OTHER, quantity="RI")
    rows = list(read("meters", *flow(body)).rows("resource_id", "mw"))
    assert len(rows) == 96
    assert {(meter, mw > 0) for meter, mw in rows} == {(MPAN, True), (OTHER, False)}


def test_a_pool_file_counts_its_header_and_trailer():
    lines = "ZHD|D0036001|C|AAAA|X|BBBB|20260115100000", *block(), "ZPT|52|123456"
    assert len(read("meters", *lines)) == 48


@pytest.mark.parametrize(
    ("lines", "fault"),
    [
        (flow(block(count=47)), "row 3: '20260114' has 48 half hours in Europe/London, but 47"),
        (flow(block("20260329")), "has 46 half hours in Europe/London, but 48"),
        (flow(block())[:-1], "row 51: ends the flow with no ZPT trailer"),
        ([*flow(block())[:-1], "ZPT|0000000001|100|"], "counts '100' lines, but the flow has 50"),
        ([*flow(block())[:-1], "ZPT|7|50|"], "is the trailer of file '7'"),
        (flow(block()) * 2, "row 53: follows the flow's ZPT trailer"),
        (flow(block()[1:]), "row 2: is a day that comes before any MPAN"),
        (flow(block("20260230")), "row 3: '20260230' is not a date"),
        (flow([*block()[:-1], "103|5.0|"]), "row 51: needs an indicator"),
        (flow([*block(), "999|1|"]), "row 52: '999' is not a group"),
        (flow(block(), "D0010"), "is a D0010 flow"),
    ],
)
def test_a_damaged_flow_is_refused(lines, fault):
    assert fault in refusal("meters", *lines)
