"""A refusal names the basket or buy order, and the rule."""

from dataclasses import replace

import pytest

from gridswap_auction.reserve.rules.admission import InadmissibleError, admit, check_capacity
from tests.unit.auction.reserve.books import (
    DAY_STARTS,
    OF_2024,
    TODAY,
    basket,
    buy,
    child,
    parent,
    substitute,
)
from tests.unit.auction.reserve.results import book_of, nothing


def bad(*orders, unit="U", **terms):
    return basket(*orders or [parent(5, PQR=5)], id="bad", unit=unit, **terms)


def good(product="PQR", **terms):
    return basket(parent(5, **{product: 5}), **{"id": "good", "unit": "U"} | terms)


def many(count, product, windows):
    return [good(product, id=None, at=n % windows) for n in range(count)]


def refusal(entries, profile=TODAY):
    with pytest.raises(InadmissibleError) as refused:
        admit(book_of(*entries), profile)
    assert refused.value.entry is entries[-1]
    return str(refused.value)


IN_PAIRS = {"flexible_group_id": "F", "minimum_windows": 2}
BASKETS = {
    "it has 2 parents, and must have exactly one": [bad(parent(5, PQR=5), parent(6, PQR=5))],
    "it has 0 parents, and must have exactly one": [bad(child(5, PQR=5))],
    "it has 11 children, and may have at most 10": [
        bad(nothing("PQR"), *(child(5, PQR=1) for _ in range(11)))
    ],
    "it has 11 substitutable children, and may have at most 10": [
        bad(nothing("PQR"), *(substitute(5, PQR=1) for _ in range(11)))
    ],
    "order c: a child may not be 0 MW": [bad(nothing("PQR"), child(5, "c", PQR=0, NQR=0))],
    "order s: a child may not be 0 MW": [bad(nothing("PQR"), substitute(5, "s", PQR=0))],
    "order p: DCL is not a product of Quick Reserve (PQR, NQR)": [
        bad(parent(5, "p", PQR=5, DCL=5))
    ],
    "order p: the price -0.01 is out of range: Quick Reserve takes 0 to 999.99 £/MW/h": [
        bad(parent(-0.01, "p", PQR=5))
    ],
    "order p: the price -20.01 is out of range: Response takes -20 to 999.99 £/MW/h": [
        bad(parent(-20.01, "p", DCL=5))
    ],
    "order c: the price 1000 is out of range: Balancing Reserve takes 0 to 999.99 £/MW/h": [
        bad(nothing("PBR"), child(1000, "c", PBR=5))
    ],
    "order p: the price 5.001 is not in whole pence": [bad(parent(5.001, "p", PQR=5))],
    "order p: the window must end after it starts": [
        replace(bad(parent(5, "p", PQR=5)), end=DAY_STARTS)
    ],
    "order p: 'STOR' is not one of the services: "
    "Response, Quick Reserve, Slow Reserve, Balancing Reserve": [
        replace(bad(parent(5, "p", PQR=5)), service="STOR")
    ],
    "the basket id bad is used twice": [bad(), bad(at=1)],
    "the order id p is used twice": [basket(parent(5, "p", PQR=5)), bad(parent(5, "p", PQR=5))],
    "too many baskets: a unit may have 25 for Response on 2026-11-10": [
        *many(25, "DCL", 6),
        bad(parent(5, DCL=5)),
    ],
    "too many baskets: a unit may have 100 for Quick Reserve on 2026-11-10": [
        *many(100, "PQR", 48),
        bad(),
    ],
    "it overlaps basket good, which is also in its loop L": [
        good("DCL", loop_id="L"),
        bad(at=7, loop_id="L"),
    ],
    "its loop L also has basket good, of another unit": [
        good(unit="V", loop_id="L"),
        bad(at=1, loop_id="L"),
    ],
    "basket good in its flexible group F is of another unit": [
        good(unit="V", **IN_PAIRS),
        bad(at=1, **IN_PAIRS),
    ],
    "its window does not directly follow that of basket good in its flexible group F": [
        good(**IN_PAIRS),
        bad(at=2, **IN_PAIRS),
    ],
    "basket good in its flexible group F has another minimum number of windows": [
        good(**IN_PAIRS),
        bad(at=1, flexible_group_id="F", minimum_windows=1),
    ],
    "its flexible group F has 1 windows, fewer than its minimum of 2": [bad(**IN_PAIRS)],
}
BASKETS_OF_2024 = {
    "too many baskets: a unit may have 25 for the main auction on 2026-11-10": [
        *many(13, "DCL", 6),
        *many(12, "PSR", 6),
        bad(),
    ],
    "its loop L also has basket good, in another auction": [
        good("PBR", loop_id="L"),
        bad(at=1, loop_id="L"),
    ],
}
BUY_ORDERS = {
    "the price 1000 is out of range: Quick Reserve takes 0 to 999.99 £/MW/h": [
        buy(5, 1000, id="bad")
    ],
    "the price 0.125 is not in whole pence": [buy(5, 0.125, id="bad")],
    "DCL is not a product of Quick Reserve (PQR, NQR)": [
        replace(buy(5, 5, id="bad"), product="DCL")
    ],
    "the window must end after it starts": [replace(buy(5, 5, id="bad"), end=DAY_STARTS)],
    "the buy order id bad is used twice": [buy(5, 5, id="bad"), buy(5, 6, id="bad")],
}


@pytest.mark.parametrize("rule", BASKETS)
def test_a_basket_that_breaks_a_rule_is_refused(rule):
    assert refusal(BASKETS[rule]) == f"basket bad of unit U: {rule}"


@pytest.mark.parametrize("rule", BASKETS_OF_2024)
def test_the_2024_profile_refuses_what_todays_admits(rule):
    assert refusal(BASKETS_OF_2024[rule], OF_2024) == f"basket bad of unit U: {rule}"
    admit(book_of(*BASKETS_OF_2024[rule]), TODAY)


@pytest.mark.parametrize("rule", BUY_ORDERS)
def test_a_buy_order_that_breaks_a_rule_is_refused(rule):
    assert refusal(BUY_ORDERS[rule]) == f"buy order bad: {rule}"


def test_a_book_at_every_limit_is_admitted():
    children = [make(999.99, DCL=1) for make in (child, substitute) for _ in range(10)]
    next_day, other_unit = good("DCL", id=None, at=6), good("DCL", id=None, unit="V")
    admit(
        book_of(
            basket(parent(-20, "same", DCL=0), *children, unit="U", loop_id="L"),
            good("PBR", at=8, loop_id="L"),
            *many(24, "DCL", 6),
            *many(100, "PQR", 48),
            next_day,
            other_unit,
            buy(0, 0, id="same"),
        ),
        TODAY,
    )


def test_balancing_reserve_took_prices_up_to_10000_in_2024():
    admit(book_of(bad(parent(10_000, PBR=5))), OF_2024)
    assert "takes 0 to 10000" in refusal([bad(parent(10_000.01, PBR=5))], OF_2024)


FULL = bad(
    parent(1, PQR=10),
    child(1, PQR=3, NQR=2),
    child(1, PQR=4),
    substitute(1, PQR=8, NQR=1),
    substitute(1, PQR=5, NQR=6),
)


def test_only_the_largest_substitutable_child_of_each_product_counts_towards_capacity():
    check_capacity(FULL, {"PQR": 25, "NQR": 8})


@pytest.mark.parametrize(
    ("qualified", "rule"),
    [
        ({"PQR": 24, "NQR": 8}, "it offers 25 MW of PQR, above the unit's 24 MW"),
        ({"PQR": 25, "NQR": 7}, "it offers 8 MW of NQR, above the unit's 7 MW"),
        ({"PQR": 25}, "the unit is not qualified for NQR"),
    ],
)
def test_a_unit_offers_only_what_it_is_qualified_for(qualified, rule):
    with pytest.raises(InadmissibleError) as refused:
        check_capacity(FULL, qualified)
    assert str(refused.value) == f"basket bad of unit U: {rule}"
