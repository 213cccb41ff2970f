from dataclasses import replace
from random import Random

import pytest

from gridswap.tables.faults import TableError
from gridswap.tables.reader import read_file, read_table
from gridswap.tables.writer import csv_text
from gridswap_auction.reserve.layouts import (
    BUY_ORDERS,
    SELL_ORDERS,
    baskets_of,
    buy_orders_of,
    result_tables,
)
from gridswap_auction.reserve.layouts.columns import BUY_RESULTS, SELL_RESULTS
from gridswap_auction.reserve.layouts.published import published_outcome
from gridswap_auction.reserve.rules.book import Book
from gridswap_auction.reserve.solver.clearing import clear
from tests.unit.auction.reserve.books import TODAY, basket, buy, child, parent
from tests.unit.tools.reserve.folders import BUY, SELL, many_parts, write_folder

WINDOW = "2026-11-09T23:00:00,2026-11-09T23:30:00"
CELLS = f"1,Invented Ltd,U,7,Quick Reserve,{WINDOW},8,PARENT,PQR,45,2.5,,,"
ROW = dict(zip(SELL.split(","), CELLS.split(","), strict=True))
BASKET = basket(parent("2.5", id="8", PQR=45), unit="U", id="7")


def baskets(*changes, without=()):
    lines = [{k: v for k, v in (ROW | change).items() if k not in without} for change in changes]
    text = csv_text(list(lines[0]), [line.values() for line in lines])
    return baskets_of(read_table(SELL_ORDERS, text.encode(), "sell_orders.csv"))


@pytest.mark.parametrize(
    "spelling",
    [
        {},
        {"deliveryStart": "2026-11-09 23:00:00"},
        {"quantity": "45.0", "priceLimit": "2.50"},
        {"basketID": "7.0", "orderID": "8.0"},
        {"loopedBasketID": "NaN", "flexibleGroupID": "None", "minimumConsecutiveWindows": "null"},
        {"minimumConsecutiveWindows": "0"},
        {"_id": "1", "_full_text": "'1':2", "productID": "", "acceptanceRatio": "?"},
    ],
)
def test_the_portals_spellings_all_give_the_same_basket(spelling):
    assert baskets(spelling) == [BASKET]


def test_a_summer_time_with_no_offset_is_utc():
    (read,) = baskets({"deliveryStart": "2026-06-09 22:00", "deliveryEnd": "2026-06-09 22:30"})
    assert read.start.isoformat() == "2026-06-09T22:00:00+00:00"


def test_the_auction_the_participant_and_flexible_groups_may_be_left_out():
    optional = [*list(ROW)[:2], *list(ROW)[-2:]]
    assert baskets({}, without=optional) == [replace(BASKET, participant="")]


@pytest.mark.parametrize("written", ["1234", "1234.0", "1,234", "1 234"])
def test_a_familys_number_is_the_same_however_it_is_written(written):
    assert baskets({"loopedBasketID": written})[0].loop_id == "1234"


def test_rows_make_orders_and_orders_make_a_basket_wherever_they_stand():
    other = {"orderID": "10", "orderType": "CHILD"}
    (read,) = baskets(other, {}, other | {"auctionProduct": "NQR", "quantity": "3"})
    assert read.orders == (*BASKET.orders, child("2.5", id="10", PQR=45, NQR=3))


@pytest.mark.parametrize(
    ("change", "column", "words"),
    [
        ({}, "auctionProduct", "is already in row 2 of the same order"),
        ({"auctionProduct": "NQR", "priceLimit": "3"}, "priceLimit", "the same order"),
        ({"auctionProduct": "NQR", "orderType": "CHILD"}, "orderType", "the same order"),
        ({"auctionProduct": "NQR", "basketID": "9"}, "basketID", "the same order"),
        ({"orderID": "9", "auctionUnit": "V"}, "auctionUnit", "the same basket"),
        ({"orderID": "9", "deliveryEnd": "2026-11-10 00:00"}, "deliveryEnd", "the same basket"),
        ({"orderID": "9", "loopedBasketID": "4"}, "loopedBasketID", "the same basket"),
        ({"orderID": "9", "auctionID": ""}, "auctionID", "other rows name their auction"),
        ({"orderID": "9", "quantity": "4.5"}, "quantity", "is not a whole number"),
    ],
)
def test_a_row_at_odds_with_its_order_or_basket_is_refused(change, column, words):
    with pytest.raises(TableError, match=words) as refusal:
        baskets({}, change)
    assert (refusal.value.row, refusal.value.column) == (3, column)


OTHER_LEG = {"auctionProduct": "NQR", "quantity": "3"}


def orders(*changes):
    (read,) = baskets(*changes)
    return [(order.order_id, order.mw, order.row_ids) for order in read.orders]


def test_a_baskets_rows_with_one_product_id_are_one_order_with_their_lowest_id():
    dearer = {"orderType": "CHILD", "priceLimit": "7", "productID": "2"}
    assert orders(
        {"orderID": "100", "productID": "1.0"},
        dearer | {"orderID": "101"},
        dearer | OTHER_LEG | {"orderID": "102", "quantity": "0"},
        OTHER_LEG | {"orderID": "99", "productID": "1"},
        dearer | {"orderID": "103", "productID": ""},
        dearer | {"orderID": "104", "productID": "NaN"},
    ) == [
        ("99", {"NQR": 3, "PQR": 45}, {"NQR": "99", "PQR": "100"}),
        ("101", {"NQR": 0, "PQR": 45}, {"NQR": "102", "PQR": "101"}),
        ("103", {"PQR": 45}, None),
        ("104", {"PQR": 45}, None),
    ]


@pytest.mark.parametrize("product_ids", ["112", "121", "111", "123"])
def test_an_order_id_on_several_rows_makes_an_order_whatever_product_id_says(product_ids):
    rows = {}, OTHER_LEG, {"orderID": "9", "orderType": "CHILD"}
    assert orders(*(row | {"productID": n} for row, n in zip(rows, product_ids, strict=True))) == [
        ("8", {"NQR": 3, "PQR": 45}, None),
        ("9", {"PQR": 45}, None),
    ]


@pytest.mark.parametrize(
    ("change", "column"),
    [
        ({}, "auctionProduct"),
        (OTHER_LEG | {"priceLimit": "3"}, "priceLimit"),
        (OTHER_LEG | {"orderType": "CHILD"}, "orderType"),
    ],
)
def test_rows_with_one_product_id_must_agree(change, column):
    with pytest.raises(TableError, match=r"row 2.*one basketID and productID") as refusal:
        baskets({"productID": "1"}, change | {"productID": "1", "orderID": "9"})
    assert (refusal.value.row, refusal.value.column) == (3, column)


@pytest.mark.parametrize("product_id", [None, "1"])
def test_results_keep_orders_apart_whose_product_ids_would_not(product_id):
    legs = replace(parent(1, "1", PQR=5, NQR=5), row_ids={"PQR": "1", "NQR": "2"})
    both = (replace(each, product_id=product_id) for each in (legs, child(1, "3", PQR=2)))
    book = Book([basket(*both)], [])
    sells = result_tables(book, clear(book, TODAY).outcome, "1")["sell_orders.csv"]
    (read,) = baskets_of(read_table(SELL_RESULTS, csv_text(*sells).encode(), "sells"))
    assert [(o.mw, o.row_ids) for o in read.orders] == [(legs.mw, legs.row_ids), ({"PQR": 2}, None)]


def test_a_buy_order_has_one_row():
    row = "1,5,Quick Reserve,PQR,2026-11-09 23:00,2026-11-09 23:30,50.0,9,3.0,TRUE,nan"
    table = read_table(BUY_ORDERS, f"{BUY}\n{row}\n".encode(), "f")
    assert buy_orders_of(table) == [buy(50, 9, id="5", paradoxical=True, substitutable_family="3")]
    with pytest.raises(TableError, match=r"row 3.*already in row 2"):
        read_table(BUY_ORDERS, f"{BUY}\n{row}\n{row}\n".encode(), "f")


def test_a_book_and_its_outcome_come_back_whole_from_their_files(tmp_path):
    book = many_parts(8)
    folder = write_folder(tmp_path / "in", book, random=Random(1))
    read = baskets_of(read_file(SELL_ORDERS, folder / "sell_orders.csv"))
    assert {b.basket_id: {o.order_id: o for o in b.orders} for b in read} == {
        b.basket_id: {o.order_id: o for o in b.orders} for b in book.baskets
    }
    assert {replace(b, orders=()) for b in read} == {replace(b, orders=()) for b in book.baskets}

    outcome = clear(book, TODAY).outcome
    tables = result_tables(book, outcome, "1")
    sells = read_table(SELL_RESULTS, csv_text(*tables["sell_orders.csv"]).encode(), "sells")
    buys = read_table(BUY_RESULTS, csv_text(*tables["buy_orders.csv"]).encode(), "buys")
    assert set(buy_orders_of(buys)) == set(book.buy_orders)
    assert published_outcome(sells, buys) == (outcome, [])
