"""Level prices, linked windows, orders at the money, and the words that explain a result."""

from contextlib import nullcontext
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction
from itertools import product
from random import Random

import pytest
from pydantic import ValidationError

from gridswap_auction.reserve.rules.admission import InadmissibleError, admit, check_capacity
from gridswap_auction.reserve.rules.book import Book
from gridswap_auction.reserve.rules.closed_book import close_book
from gridswap_auction.reserve.rules.explanations import explanations
from gridswap_auction.reserve.rules.profile import Profile
from gridswap_auction.reserve.rules.qualification import check_each_direction
from gridswap_auction.reserve.solver.clearing import clear
from gridswap_contracts.reserve import OrderType, SellOrder
from tests.unit.auction.reserve.books import TODAY, basket, buy, child, linked, parent, substitute


def outcome(baskets, buys, links=None):
    return clear(Book(baskets, buys, links or {}), TODAY, gap=0).outcome


def prices(cleared):
    return [market.price for market in cleared.markets.values()]


def loop(name, price, windows):
    return [basket(parent(price, PQR=10), unit=name, at=at, loop_id=name) for at in windows]


@pytest.mark.parametrize(
    ("bids", "expected"),
    [
        ((30, 30, 30, 30), "2 2 2 2"),
        ((30, 30, 0.5, 30), "2.50 2.50 0.50 2.50"),
        ((1, 30, 30, 30), "1 2.34 2.34 2.34"),
    ],
)
def test_a_loop_clears_as_level_as_the_buyer_allows(bids, expected):
    buys = [buy(10, bid, at=at) for at, bid in enumerate(bids)]
    assert prices(outcome(loop("A", 2, range(4)), buys)) == list(map(Decimal, expected.split()))


def test_prices_are_never_levelled_at_the_operators_cost():
    baskets = [*loop("A", 2, range(3)), basket(parent(0, PQR=5))]
    buys = [buy(15, 30), buy(10, 30, at=1), buy(10, 30, at=2)]
    assert prices(outcome(baskets, buys)) == [0, 3, 3]


def test_prices_are_the_cheapest_and_then_the_most_even_of_all_on_a_grid():
    compared = 0
    for seed in range(60):
        random = Random(seed)
        offers = [
            (Fraction(random.randint(0, 3)), random.sample(range(4), random.randint(1, 4)))
            for _ in range(3)
        ] + [(Fraction(1), range(4))]
        mw = [10 * sum(at in windows for _, windows in offers) for at in range(4)]
        baskets = [b for n, (ask, its) in enumerate(offers) for b in loop(f"U{n}", ask, its)]
        found = prices(outcome(baskets, [buy(mw[at], 6, at=at) for at in range(4)]))

        def rank(choice, mw=mw):
            return sum(p * v for p, v in zip(choice, mw, strict=True)), sorted(choice)[::-1]

        def pays(choice, offers=offers):
            return all(sum(choice[at] for at in its) >= int(ask) * len(its) for ask, its in offers)

        assert pays(found), seed
        # Whole pounds were not rounded up, so nothing on the grid may beat them.
        if not any(price % 1 for price in found):
            assert tuple(found) == min(filter(pays, product(range(7), repeat=4)), key=rank), seed
            compared += 1
    assert compared >= 30


def test_a_linked_window_has_one_price_and_the_same_units_throughout():
    asks = {"A": (1, 3), "B": (4, 2)}
    baskets = [
        basket(parent(ask, f"{unit}{at}", PSR=10), unit=unit, at=at)
        for unit, its in asks.items()
        for at, ask in enumerate(its)
    ]
    book = Book(baskets, [buy(10, 9, "PSR"), buy(30, 9, "PSR", at=1)], linked("PSR", 0, 1))
    cleared = clear(book, TODAY).outcome
    assert [(each.cleared_mw, each.price) for each in cleared.markets.values()] == [(10, 2)] * 2
    codes = {key: sold.reason for key, sold in cleared.sold.items()}
    assert codes == {"A0": None, "A1": None, "B0": 11, "B1": 11}
    assert dict(explanations(book, cleared)) == {
        "A1": "It was taken below its price because the rest of its linked window made up the loss."
    }


def test_a_linked_volume_is_still_one_after_rounding():
    """Half of each substitute gives 4 MW, but would be rounded down to 3."""
    first = parent(0, PSR=0), substitute(1, PSR=3), substitute(2, PSR=5)
    baskets = [
        basket(*first, unit="A"),
        basket(parent(0, PSR=0), child(1, PSR=9), unit="A", at=1),
    ]
    cleared = outcome(baskets, [buy(4, 9, "PSR", at=at) for at in (0, 1)], linked("PSR", 0, 1))
    assert [market.cleared_mw for market in cleared.markets.values()] == [4, 4]


def test_a_live_book_links_the_half_hours_that_the_operator_wants():
    buys = [buy(10, 9, "PSR", at=at) for at in (13, 14, 22, 23, 43, 44)]
    others = [buy(10, 9, "NSR", at=14), buy(0, 9, "PSR", at=15)]
    found = close_book([], [*buys, *others], {}, {}, TODAY).book.linked
    times = {f"{market.product} {market.start:%H:%M}": link for market, link in found.items()}
    assert times == {"PSR 06:00": "1", "PSR 10:00": "1", "PSR 10:30": "2", "PSR 20:30": "3"}


def test_linked_windows_follow_the_london_clock():
    assert TODAY.links("PSR", date(2026, 6, 7))[0][0] == datetime(2026, 6, 7, 5, tzinfo=UTC)


@pytest.mark.parametrize(
    "links", [{"XYZ": ["06:00", "07:00"]}, {"PSR": ["07:00", "06:00"]}, {"PSR": ["06:00"]}]
)
def test_a_profile_with_unsound_links_is_refused(links):
    with pytest.raises(ValidationError, match=f"linked_windows: {next(iter(links))}"):
        Profile.model_validate(TODAY.model_dump(mode="json") | {"linked_windows": links})


def test_an_order_exactly_at_the_price_is_too_dear():
    baskets = [
        basket(parent(5, "taken", PQR=10)),
        basket(parent(5, "parent", PQR=11), child(5, "child", PQR=1)),
        basket(parent(4.99, "cheaper", PQR=11)),
    ]
    cleared = outcome(baskets, [buy(10, 9), buy(0, 5), buy(1, 1)])
    codes = {key: sold.reason for key, sold in cleared.sold.items()}
    assert codes == {"taken": None, "parent": 11, "child": 21, "cheaper": 14}
    cleared = outcome(baskets[:1], [buy(10, 9), buy(5, 5, id="at the price")])
    assert cleared.bought["at the price"].reason == 31


def test_a_child_in_the_money_that_is_not_taken_in_full_is_told_why():
    baskets = [
        basket(parent(0, PQR=0), child(1, "child", PQR=10)),
        basket(parent(5, PQR=15)),
        basket(parent(0, PQR=0), substitute(1, "best", PQR=5), substitute(2, "other", PQR=5)),
    ]
    sold = outcome(baskets, [buy(30, 9)]).sold
    assert (sold["other"].ratio, sold["other"].reason) == (0, 23)
    assert outcome(baskets[:2], [buy(19, 9)]).sold["child"].reason == 24


@pytest.mark.parametrize(
    ("orders", "too_much"),
    [
        ([parent(1, DCL=2, DCH=2)], None),
        ([parent(1, DCL=0), substitute(1, DCL=2), substitute(1, DML=2)], None),
        ([parent(1, DCL=2, DML=1)], "3 MW of DCL and DML"),
        ([parent(1, DCH=1), child(1, DMH=1), substitute(1, DRH=1)], "3 MW of DCH and DMH and DRH"),
        ([parent(1, DCL=0), substitute(1, DML=2, DRL=2)], "4 MW of DML and DRL"),
    ],
)
def test_a_basket_may_not_sell_the_same_megawatt_twice(orders, too_much):
    with pytest.raises(InadmissibleError, match=too_much) if too_much else nullcontext():
        check_each_direction(basket(*orders), 2, TODAY)


def test_a_leg_of_0_mw_needs_no_qualification_and_has_no_price_to_explain():
    offer = basket(parent(0, DML=0), child(2, "both", DCL=10, DCH=0))
    book = Book([offer], [buy(10, 9, "DCL")])
    admit(book, TODAY)
    check_capacity(offer, {"DCL": 10})
    cleared = clear(book, TODAY).outcome
    assert cleared.sold["both"].executed_mw == {"DCL": 10, "DCH": 0}
    assert not dict(explanations(book, cleared))


@pytest.mark.parametrize(
    ("row_ids", "fault"),
    [({"DCH": "other"}, "order id other is used twice"), ({"DML": "2"}, "row id for DML")],
)
def test_row_ids_are_checked(row_ids, fault):
    order = SellOrder("1", OrderType.PARENT, Decimal(1), {"DCL": 1, "DCH": 1}, row_ids)
    with pytest.raises(InadmissibleError, match=fault):
        admit(Book([basket(order), basket(parent(1, "other", DCL=1))], []), TODAY)
