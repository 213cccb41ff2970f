"""The worked examples of NESO's explainer on welfare, paradoxes and the sharing of surplus."""

from decimal import Decimal

import pytest

from gridswap_auction.reserve.rules.book import Market
from tests.unit.auction.reserve.books import basket, buy, child, parent, substitute
from tests.unit.auction.reserve.results import cleared, curtailable, nothing

HOURS = Decimal("0.5")


def two_sellers(first, second):
    (first_mw, first_price), (second_mw, second_price) = first, second
    return (
        basket(parent(first_price, "first", PQR=first_mw)),
        basket(parent(second_price, "second", PQR=second_mw)),
    )


def test_both_sellers_are_paid_the_price_of_the_dearer():
    result = cleared(buy(50, 100, id="buy"), *two_sellers((20, 40), (30, 80)))
    assert result.ratios("buy", "first", "second") == [1, 1, 1]
    assert result.market() == (50, 80)
    assert result.welfare == 1800 * HOURS


def test_the_price_neither_leaves_a_seller_short_nor_exceeds_what_the_sellers_need():
    result = cleared(buy(30, 50), *two_sellers((15, 20), (15, 30)))
    assert result.ratios("first", "second") == [1, 1]
    assert result.market() == (30, 30)


def test_a_flagged_buy_order_is_overheld():
    buys = buy(25, 50, id="firm"), buy(25, 25, id="extra", paradoxical=True)
    result = cleared(*buys, *two_sellers((15, 20), (15, 30)))
    assert result.ratios("firm", "extra", "first", "second") == [1, 0.2, 1, 1]
    assert result.market() == (30, 30)
    assert (result["extra"].executed_mw, result["extra"].reason) == ({"PQR": 5}, 31)
    assert result.welfare == 625 * HOURS


def test_without_the_flag_the_dearer_seller_is_left_out():
    buys = buy(25, 50, id="firm"), buy(25, 25, id="extra")
    result = cleared(*buys, *two_sellers((15, 20), (15, 30)))
    assert result.ratios("firm", "extra", "first", "second") == [0.6, 0, 1, 0]
    assert result.market() == (15, 20)
    assert result.codes("firm", "extra", "second") == [33, 33, 11]
    assert result.welfare == 450 * HOURS


def test_a_cheap_parent_that_is_too_large_is_rejected_in_the_money():
    result = cleared(buy(25, 50), *two_sellers((30, 20), (25, 30)))
    assert result.ratios("first", "second") == [0, 1]
    assert result.market() == (25, 30)
    assert result.codes("first") == [14]


def at_the_explainers_prices(*baskets):
    """Other sellers, invented, set DRL at £10 and DCH at £3 in the second and third windows."""
    prices = [(product, price, at) for product, price in (("DRL", 10), ("DCH", 3)) for at in (1, 2)]
    result = cleared(
        *baskets,
        *(curtailable(price, at=at, **{product: 100}) for product, price, at in prices),
        *(buy(50, 20, product, at=at) for product, _, at in prices),
    )
    assert all(result.market(product, at) == (50, price) for product, price, at in prices)
    return result


def hourly_surpluses(result, *baskets):
    return [
        (result.outcome.markets[Market(product, each.start, each.end)].price - order.price) * mw
        for each in baskets
        for order in each.orders
        for product, mw in result[order.order_id].executed_mw.items()
        if mw
    ]


SHARING = {
    "one product": ([basket(parent(2, DRL=5), at=1)], [40]),
    "two products": ([basket(parent(2, DCH=6, DRL=5), at=1)], [6, 40]),
    "between the products of a child": (
        [basket(nothing("DCH"), child(4, DCH=6, DRL=5), at=1)],
        [-6, 30],
    ),
    "between the products of a substitutable child": (
        [basket(nothing("DCH"), substitute(4, DCH=6, DRL=5), at=1)],
        [-6, 30],
    ),
    "around a loop": (
        [
            basket(parent(4, DCH=6), at=1, unit="U", loop_id="16"),
            basket(parent(2, DRL=5), at=2, unit="U", loop_id="16"),
        ],
        [-6, 40],
    ),
    "from child to parent": ([basket(parent(4, DCH=6), child(2, DRL=5), at=1)], [-6, 40]),
}


@pytest.mark.parametrize(("baskets", "surpluses"), SHARING.values(), ids=SHARING)
def test_orders_are_taken_when_their_shared_surplus_is_positive(baskets, surpluses):
    result = at_the_explainers_prices(*baskets)
    assert all(result[order.order_id].ratio == 1 for each in baskets for order in each.orders)
    assert hourly_surpluses(result, *baskets) == surpluses


def test_the_parent_that_its_child_carried_is_too_dear_alone():
    result = at_the_explainers_prices(basket(parent(4, "alone", DCH=6), at=1))
    assert result.codes("alone") == [11]


@pytest.mark.parametrize(
    "earners", [[parent(2, DRL=5)], [nothing("DRL"), child(2, DRL=5)]], ids=["parent", "sibling"]
)
def test_a_child_receives_no_surplus(earners):
    offer = basket(*earners, child(4, "dear", DCH=6), at=1)
    result = at_the_explainers_prices(offer)
    assert hourly_surpluses(result, offer) == [40]
    assert result.codes("dear") == [21]


def test_a_child_is_refused_the_surplus_of_its_parent_even_where_welfare_would_gain():
    # The child would complete the bundle, but the buyer's limit holds DCH below the child's price.
    result = cleared(
        basket(parent(2, "parent", DRL=5), child(6, "child", DCH=6)),
        buy(5, 10, "DRL"),
        buy(6, 5, "DCH", joined_family="J"),
        buy(6, 50, "DCL", joined_family="J"),
        curtailable(1, "other", DCL=6),
    )
    assert result.ratios("parent", "child", "other") == [1, 0, 0]
    assert result.welfare == 4 * 5 * (10 - 2)
