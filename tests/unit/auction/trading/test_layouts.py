"""What a file of orders must hold, and the orders that it becomes."""

from dataclasses import MISSING, fields, replace
from decimal import Decimal

import pytest
from hypothesis import given, settings

from gridswap.market_cells import ID
from gridswap.tables.layout import Column
from gridswap.tables.reader import read_table
from gridswap_auction.trading.layouts import LIVE_ORDERS, ORDERS, orders
from gridswap_contracts.values import Order
from tests.harness.layouts import EDITS, assert_second_row_refused, at, convert_damaged, table


def order(name="o1", submitted="", terms="bid,,1,100,,", withdrawn=""):
    """Any column that follows `withdrawn_at` is left blank."""
    row = f"{name},{submitted},K-A,C1,{at(60)},{terms},{withdrawn}"
    return row + "," * (len(ORDERS.columns) - len(row.split(",")))


KINDS = {
    "ORDERS": (ORDERS, order(), orders),
}


@pytest.mark.parametrize(
    ("kind", "second_row", "column", "cause"),
    [
        ("ORDERS", order(), "order_id", "'o1' is already in row 2"),
        ("ORDERS", order("o2", terms="buy,,1,100,,"), "side", "not one of: bid, offer"),
        ("ORDERS", order("o2", terms="bid,,,100,,"), "volume_mw", "is blank"),
        ("ORDERS", order("o2", at(1), withdrawn=at(0)), "withdrawn_at", "before the order"),
        ("ORDERS", order("o2", withdrawn=at(0)), "submitted_at", "when it was submitted"),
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


@pytest.mark.parametrize(
    "terms", ["bid,,0,100,,", "bid,,1,-5,,", "bid,,1,9.999,,", "bid,,1,9,,0.3", "offer,,1,9,,"]
)
def test_an_order_that_breaks_a_market_rule_is_left_for_the_auction_to_refuse(terms):
    [read] = orders(table(ORDERS, order(terms=terms)))
    side, _, volume, all_in, _, step = terms.split(",")
    assert (read.side, str(read.volume_mw), str(read.all_in_price)) == (side, volume, all_in)
    assert (read.availability_price, read.step_mw) == (0, Decimal(step) if step else None)


@pytest.mark.parametrize("field", fields(Order), ids=lambda field: field.name)
def test_every_field_of_an_order_has_a_column_with_the_same_default(field):
    assert ORDERS.columns[field.name].default == (
        None if field.default is MISSING else field.default
    )


def test_a_column_that_fills_no_field_is_not_dropped_in_silence():
    columns = {**ORDERS.columns, "unheard_of": Column("unheard_of", ID, may_be="absent")}
    with pytest.raises(TypeError, match="unheard_of"):
        orders(table(replace(ORDERS, columns=columns), order() + ",x"))


def test_each_row_with_no_id_is_given_its_own():
    header = "order_id,contract_id,constraint_id,period_start,side,volume_mw,all_in_price"
    lines = [f"{header},activity,availability_price,step_mw"]
    lines += (f"{name},K-A,C1,{at(60)},bid,1,100,,," for name in ("", "mine", ""))
    read = orders(read_table(LIVE_ORDERS, "\n".join(lines).encode(), "f.csv"))
    first, kept, last = (each.order_id for each in read)
    assert kept == "mine"
    assert "" != first != last != ""
