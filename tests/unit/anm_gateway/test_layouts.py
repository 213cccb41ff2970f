"""What each of the ANM's files must hold, and the messages that it becomes."""

import pytest
from hypothesis import given, settings

from gridswap.errors import RefusedError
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
from gridswap_contracts.anm import MAX_CONTRACTS
from tests.harness.layouts import EDITS, NOON, assert_second_row_refused, at, convert_damaged, table


def seconds(minutes):
    return int(NOON.timestamp()) + 60 * minutes


def contract(order=1, name="A", issued=0, value=1000, role="Buyer", flag="True"):
    return (
        f"{at(issued)},{order},{name},ConstrainedGeneration,{value},kW,0,1000,0,0,"
        f"Ynys Môn,{role},K-{name},{flag},False"
    )


def forecast(resource="A", size=3000, period=60, issued=0, units="kW"):
    return f"{seconds(issued)},{at(issued)},{at(period)},C1,{size},{units},{resource},Site"


def engagement(kw=500, minute=0, stamp=None):
    times = f"{stamp or seconds(minute)},{at(minute)}"
    return f"A,CurtailmentGeneration,{kw},kW,100,,{times},ANM,Site,,K-A"


KINDS = {
    "MERIT_ORDER": (MERIT_ORDER, contract(), merit_orders),
    "LOOK_AHEAD": (LOOK_AHEAD, forecast(), look_aheads),
    "HOURLY_LOOK_AHEAD": (HOURLY_LOOK_AHEAD, forecast(), look_aheads),
    "OBSERVED": (OBSERVED, f"{at(0)},C1,1", observations),
    "ENGAGEMENTS": (ENGAGEMENTS, engagement(), engagements),
}


@pytest.mark.parametrize(
    ("kind", "second_row", "column", "cause"),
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
        ("OBSERVED", f"{at(0)},C1,2", "size_kw", "'2' differs from row 2"),
        ("ENGAGEMENTS", engagement(600), "Curtailment", "differs from row 2"),
        ("ENGAGEMENTS", engagement(stamp=seconds(60)), "Timestamp", "gives as text"),
    ],
)
def test_a_row_that_breaks_its_layout_is_named(kind, second_row, column, cause):
    layout, row, _ = KINDS[kind]
    assert_second_row_refused(layout, [row, second_row], column, cause)


@pytest.mark.parametrize("kind", KINDS)
def test_a_header_alone_becomes_no_messages(kind):
    layout, _, to_messages = KINDS[kind]
    assert not to_messages(table(layout))


@pytest.mark.parametrize("kind", KINDS)
@settings(derandomize=True, deadline=None, max_examples=15)
@given(edits=EDITS)
def test_a_damaged_file_becomes_messages_or_is_refused_and_never_crashes(kind, edits):
    convert_damaged(*KINDS[kind], edits)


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


def test_the_same_engagement_twice_is_harmless():
    assert len(engagements(table(ENGAGEMENTS, engagement(), engagement(-500)))) == 1
