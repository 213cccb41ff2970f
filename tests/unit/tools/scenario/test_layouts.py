"""What each kind of file must hold, and the messages that it becomes."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridswap.errors import RefusedError
from gridswap.market.calendar import iso
from gridswap.tables.reader import read_table
from gridswap_anm_gateway.layouts import (
    ENGAGEMENTS,
    HOURLY_LOOK_AHEAD,
    LOOK_AHEAD,
    MERIT_ORDER,
    OBSERVED,
    engagements,
    look_aheads,
    merit_orders,
    observations,
)
from gridswap_auction.trading.layouts import ORDERS, orders
from gridswap_contracts.anm import MAX_CONTRACTS
from gridswap_performance_verification.layouts.baselines import BASELINES, baselines
from gridswap_performance_verification.layouts.meters import METERS, meter_batches, series

NOON = datetime(2026, 6, 16, 12, tzinfo=UTC)


def at(minutes):
    return iso(NOON + timedelta(minutes=minutes))


def seconds(minutes):
    return int(NOON.timestamp()) + 60 * minutes


def contract(order=1, name="A", issued=0, value=1000, role="Buyer", flag="True"):
    return (
        f"{at(issued)},{order},{name},ConstrainedGeneration,{value},kW,0,1000,0,0,"
        f"Ynys Môn,{role},K-{name},{flag},False"
    )


def forecast(resource="A", size=3000, period=60, issued=0, units="kW"):
    return f"{seconds(issued)},{at(issued)},{at(period)},C1,{size},{units},{resource},Site"


def order(name="o1", submitted="", terms="bid,,1,100,,", withdrawn=""):
    return f"{name},{submitted},K-A,C1,{at(60)},{terms},{withdrawn}"


def engagement(kw=500, minute=0, stamp=None):
    times = f"{stamp or seconds(minute)},{at(minute)}"
    return f"A,CurtailmentGeneration,{kw},kW,100,,{times},ANM,Site,,K-A"


def reading(start, end, mw=1, resource="A", received=""):
    return f"{resource},{at(start)},{at(end)},{mw},{received}"


def file_of(layout, *rows):
    header = ",".join(column.header for column in layout.columns.values())
    return "\n".join([header, *rows]).encode()


def table(layout, *rows):
    return read_table(layout, file_of(layout, *rows), "f.csv")


@pytest.mark.parametrize(
    ("layout", "second_row", "column", "cause"),
    [
        ("MERIT_ORDER", contract(1, "B"), "Order", "'1' is already in row 2 of the same list"),
        ("MERIT_ORDER", contract(2, "A"), "Contract ID", "'K-A' is already in row 2"),
        ("MERIT_ORDER", contract(2.5, "B"), "Order", "not a whole number"),
        ("MERIT_ORDER", contract(0, "B"), "Order", "not between 1 and"),
        ("MERIT_ORDER", contract(2, "B", value=-1), "Value", "not between 0 and"),
        ("MERIT_ORDER", contract(2, "B", role="Both"), "Buyer/Seller", "Seller, Not Applicable"),
        ("MERIT_ORDER", contract(2, "B", flag="?"), "BiTraDER Registered Asset Flag", "neither"),
        ("LOOK_AHEAD", forecast("B", 2000), "Constraint size", "'2000' differs from row 2"),
        ("LOOK_AHEAD", forecast(""), "Resource Identifier", "only where the size is 0"),
        ("LOOK_AHEAD", forecast(period=70), "Period", "half hour"),
        ("HOURLY_LOOK_AHEAD", forecast(size=1, period=90), "Period", "hour that row 2 covers"),
        ("HOURLY_LOOK_AHEAD", forecast("B", period=90), "Period", "hour that row 2 covers"),
        ("ORDERS", order(), "order_id", "'o1' is already in row 2"),
        ("ORDERS", order("o2", terms="buy,,1,100,,"), "side", "not one of: bid, offer"),
        ("ORDERS", order("o2", terms="bid,,,100,,"), "volume_mw", "is blank"),
        ("ORDERS", order("o2", at(1), withdrawn=at(0)), "withdrawn_at", "before the order"),
        ("ORDERS", order("o2", withdrawn=at(0)), "submitted_at", "when it was submitted"),
        ("BASELINES", f"A,{at(0)},2", "mw", "'2' differs from row 2"),
        ("OBSERVED", f"{at(0)},C1,2", "size_kw", "'2' differs from row 2"),
        ("ENGAGEMENTS", engagement(600), "Curtailment", "differs from row 2"),
        ("ENGAGEMENTS", engagement(stamp=seconds(60)), "Timestamp", "gives as text"),
        ("METERS", reading(0, 30, mw=2), "mw", "'2' differs from row 2"),
        ("METERS", reading(29, 31), "start", "overlaps the one in row 2"),
        ("METERS", reading(30, 30), "end", "1 to 30 minutes"),
        ("METERS", reading(30, 61), "end", "1 to 30 minutes"),
        ("METERS", reading(30, 31.5), "end", "whole minute"),
        ("METERS", reading(30, 60, received=at(59)), "received_at", "before the end"),
    ],
)
def test_a_row_that_breaks_its_layout_is_named(layout, second_row, column, cause):
    with pytest.raises(RefusedError) as refused:
        table(LAYOUTS[layout], KINDS[layout][0], second_row)
    assert (refused.value.row, refused.value.column) == (3, column)
    assert cause in refused.value.cause


def test_a_merit_order_list_has_a_largest_size():
    rows = (contract(n, f"R{n}") for n in range(1, MAX_CONTRACTS + 2))
    with pytest.raises(RefusedError, match=r"row 10002.*more than 10,000 contracts"):
        table(MERIT_ORDER, *rows)


def test_merit_order_lists_are_told_apart_by_timestamp_and_sorted():
    rows = contract(1, "A", issued=5), contract(10, "A"), contract(9, "B")
    old, new = merit_orders(table(MERIT_ORDER, *rows))
    assert (old.timestamp, [row.resource_id for row in old.rows]) == (NOON, ["B", "A"])
    assert [row.resource_name for row in new.rows] == ["Ynys Môn"]


def test_a_time_with_no_offset_is_utc_in_the_anms_files():
    [issue] = merit_orders(table(MERIT_ORDER, contract().replace("Z,", ",")))
    assert issue.timestamp == NOON


def test_a_look_ahead_gathers_the_resources_of_each_constraint_and_period():
    rows = forecast("", 0, issued=5), forecast("A"), forecast("A", 9, units="kVAr"), forecast("B")
    first, second = look_aheads(table(LOOK_AHEAD, *rows))
    assert {(row.size, row.resource_ids) for row in first.rows} == {(3000, ("A", "B")), (9, ("A",))}
    assert [(row.size, row.resource_ids) for row in second.rows] == [(0, ())]


def test_hour_long_rows_may_differ_from_one_hour_to_the_next():
    rows = forecast(period=60), forecast(period=90), forecast("B", 1, period=150)
    assert len(table(HOURLY_LOOK_AHEAD, *rows)) == 3


@pytest.mark.parametrize(
    "terms", ["bid,,0,100,,", "bid,,1,-5,,", "bid,,1,9.999,,", "bid,,1,9,,0.3", "offer,,1,9,,"]
)
def test_an_order_that_breaks_a_market_rule_is_left_for_the_auction_to_refuse(terms):
    [read] = orders(table(ORDERS, order(terms=terms)))
    side, _, volume, all_in, _, step = terms.split(",")
    assert (read.side, str(read.volume_mw), str(read.all_in_price)) == (side, volume, all_in)
    assert (read.availability_price, read.step_mw) == (0, Decimal(step) if step else None)


def test_the_same_value_twice_is_harmless():
    assert len(baselines(table(BASELINES, f"A,{at(0)},1", f"A,{at(0)},1.0"))) == 1
    assert len(engagements(table(ENGAGEMENTS, engagement(), engagement(-500)))) == 1


def series_of(*rows):
    return {
        received_at: [(s.resource_id, iso(s.start), s.interval_minutes, s.mw) for s in batch]
        for received_at, batch in meter_batches(table(METERS, *rows)).items()
    }


def test_a_gap_or_another_interval_or_resource_starts_a_new_series():
    rows = [reading(1, 2, 2), reading(0, 1), reading(1, 2, 2), reading(3, 4), reading(4, 34)]
    assert series_of(*rows, reading(34, 64, resource="B"))[None] == [
        ("A", at(0), 1, (1, 2)),
        ("A", at(3), 1, (1,)),
        ("A", at(4), 30, (1,)),
        ("B", at(34), 30, (1,)),
    ]


def test_a_series_too_long_for_a_message_is_split(monkeypatch):
    monkeypatch.setattr(series, "MAX_READINGS_PER_SERIES", 2)
    rows = (reading(5 * n, 5 * n + 5, n) for n in range(3))
    assert series_of(*rows)[None] == [("A", at(0), 5, (0, 1)), ("A", at(10), 5, (2,))]


def test_a_reading_received_later_may_correct_an_earlier_one():
    batches = series_of(reading(0, 30, 2, received=at(90)), reading(0, 30), reading(30, 31))
    assert list(batches) == [None, NOON + timedelta(minutes=90)]
    assert batches[NOON + timedelta(minutes=90)] == [("A", at(0), 30, (2,))]


LAYOUTS = {
    "MERIT_ORDER": MERIT_ORDER,
    "LOOK_AHEAD": LOOK_AHEAD,
    "HOURLY_LOOK_AHEAD": HOURLY_LOOK_AHEAD,
    "ORDERS": ORDERS,
    "BASELINES": BASELINES,
    "OBSERVED": OBSERVED,
    "ENGAGEMENTS": ENGAGEMENTS,
    "METERS": METERS,
}
KINDS = {
    "MERIT_ORDER": (contract(), merit_orders),
    "LOOK_AHEAD": (forecast(), look_aheads),
    "HOURLY_LOOK_AHEAD": (forecast(), look_aheads),
    "ORDERS": (order(), orders),
    "BASELINES": (f"A,{at(0)},1", baselines),
    "OBSERVED": (f"{at(0)},C1,1", observations),
    "ENGAGEMENTS": (engagement(), engagements),
    "METERS": (reading(0, 30), meter_batches),
}
DAMAGE = st.binary(max_size=3) | st.sampled_from(
    [b'"', b",", b"\n", b"\r", b" ", b"-", b".", b"e99", b"9" * 40, b"{0}", "٣".encode()]
)


@pytest.mark.parametrize("kind", KINDS)
def test_a_header_alone_becomes_no_messages(kind):
    assert not KINDS[kind][1](table(LAYOUTS[kind]))


@pytest.mark.parametrize("kind", KINDS)
@settings(derandomize=True, deadline=None, max_examples=15)
@given(edits=st.lists(st.tuples(st.integers(1, 150), st.integers(0, 3), DAMAGE), max_size=2))
def test_a_damaged_file_becomes_messages_or_is_refused_and_never_crashes(kind, edits):
    layout, (row, to_messages) = LAYOUTS[kind], KINDS[kind]
    data = bytearray(file_of(layout, row))
    for from_the_end, length, damage in edits:
        place = -from_the_end % len(data)
        data[place : place + length] = damage
    with suppress(RefusedError):
        to_messages(read_table(layout, bytes(data), "f.csv"))
