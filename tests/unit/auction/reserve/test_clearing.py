"""Prices, families, rounding and reasons, each on a book small enough to work by hand."""

from decimal import Decimal

import pytest

from gridswap_auction.reserve.checker import check
from gridswap_auction.reserve.solver.clearing import clear
from gridswap_contracts.reserve import Execution
from tests.unit.auction.reserve.books import (
    TODAY,
    basket,
    buy,
    child,
    parent,
    small_book,
    substitute,
)
from tests.unit.auction.reserve.results import cleared, curtailable, nothing


def test_an_empty_book_has_an_empty_result():
    assert cleared().outcome.markets == {}


def test_a_market_with_no_volume_has_price_0():
    result = cleared(basket(parent(60, PQR=10)), buy(10, 50), buy(10, 50, "NQR"))
    assert result.market("PQR") == result.market("NQR") == (0, 0)


def test_a_seller_may_pay_to_provide_response():
    result = cleared(curtailable(-7.56, DCH=30), buy(20, 5, "DCH"))
    assert result.market("DCH") == (20, -7.56)
    assert result.welfare == Decimal("12.56") * 20 * 4


def test_a_negative_bid_takes_only_the_sellers_that_pay_more():
    sellers = basket(parent(-8, "keen", DCH=10)), basket(parent(-2, "dear", DCH=10))
    result = cleared(*sellers, buy(20, -5, "DCH"))
    assert result.market("DCH") == (10, -8)
    assert result.codes("keen", "dear") == [None, 11]


def test_shared_surplus_can_take_a_price_below_every_offer_but_not_below_the_floor():
    result = cleared(
        basket(parent(1, DCL=10, DCH=10)),
        curtailable(40, DCL=10),
        buy(15, 50, "DCL"),
        buy(10, 50, "DCH"),
    )
    assert (result.market("DCL"), result.market("DCH")) == ((15, 40), (10, -20))


def test_the_operator_overholds_only_where_that_gains_welfare():
    buys = buy(10, 50), buy(90, 5, id="extra", paradoxical=True)
    assert cleared(basket(parent(20, PQR=25)), *buys).market() == (25, 20)
    assert cleared(basket(parent(20, PQR=35)), *buys).market() == (0, 0)


def test_a_bundle_is_paid_for_in_the_market_where_that_costs_least():
    result = cleared(
        basket(parent(10, PQR=10, NQR=10)),
        basket(parent(1, PQR=90)),
        buy(100, 50, "PQR"),
        buy(10, 50, "NQR"),
    )
    assert (result.market("PQR"), result.market("NQR")) == ((100, 1), (10, 19))


def test_a_buy_limit_moves_the_rest_of_the_payment_to_the_other_market():
    result = cleared(
        basket(parent(10, PQR=10, NQR=10)),
        basket(parent(1, PQR=90)),
        buy(100, 50, "PQR"),
        buy(10, 12, "NQR"),
    )
    assert (result.market("PQR"), result.market("NQR")) == ((100, 8), (10, 12))


def test_a_price_is_rounded_up_to_the_penny():
    result = cleared(basket(parent(10, PQR=1), child(0, PQR=2)), buy(3, 50))
    assert result.market() == (3, 3.34)


@pytest.mark.parametrize("price", [0.07, 0.29, 1.1, 8.2, 999.98])
def test_a_price_that_is_already_in_pence_is_not_rounded_up(price):
    assert cleared(curtailable(price, PQR=7), buy(3, 999.99)).market() == (3, price)


def test_substitutable_buy_orders_share_one_need():
    family = {"substitutable_family": "S"}
    result = cleared(
        curtailable(5, PQR=6),
        curtailable(20, PSR=50),
        buy(10, 50, "PQR", id="quick", **family),
        buy(20, 30, "PSR", id="slow", **family),
    )
    assert result.ratios("quick", "slow") == [0.6, 0.4]
    assert (result.market("PQR"), result.market("PSR")) == ((6, 5), (8, 20))
    assert result.codes("quick", "slow") == [32, 32]


def test_joined_buy_orders_are_held_to_the_ratio_of_the_scarcer():
    result = cleared(
        curtailable(5, PQR=4),
        curtailable(5, NQR=50),
        buy(10, 50, "PQR", id="up", joined_family="J"),
        buy(20, 50, "NQR", id="down", joined_family="J"),
    )
    assert result.ratios("up", "down") == [0.4, 0.4]
    assert (result.market("PQR"), result.market("NQR")) == ((4, 5), (8, 5))


def test_a_joined_buy_order_falls_with_one_that_is_priced_too_low():
    result = cleared(
        curtailable(5, PQR=50),
        curtailable(40, NQR=50),
        buy(10, 50, "PQR"),
        buy(10, 50, "NQR"),
        buy(10, 6, "PQR", id="willing", joined_family="J"),
        buy(10, 10, "NQR", id="low", joined_family="J"),
    )
    assert result.ratios("willing", "low") == [0, 0]
    assert result.codes("willing", "low") == [34, 31]


def flexible(prices, minimum):
    links = {"unit": "U", "flexible_group_id": "F", "minimum_windows": minimum}
    return [basket(parent(price, f"w{at}", PQR=10), at=at, **links) for at, price in prices]


@pytest.mark.parametrize(
    ("wanted", "minimum", "taken"),
    [
        ("xx.xx.x", 2, "xx.xx.."),
        ("xx.xxx.", 3, "...xxx."),
        ("x.x.x.x", 1, "x.x.x.x"),
        ("x.x.x.x", 2, "......."),
        ("xxxxxxx", 7, "xxxxxxx"),
    ],
)
def test_a_flexible_group_is_taken_only_in_runs_of_its_minimum(wanted, minimum, taken):
    buys = [buy(10, 50, at=at) for at, mark in enumerate(wanted) if mark == "x"]
    result = cleared(*flexible(enumerate([5] * 7), minimum), *buys)
    assert "".join(".x"[int(result[f"w{at}"].ratio)] for at in range(7)) == taken


def test_a_flexible_group_shares_surplus_between_its_windows():
    group, other = flexible([(0, 10), (1, 10)], 2), basket(parent(1, PQR=20))
    result = cleared(*group, other, buy(30, 50), buy(10, 4, at=1))
    assert (result.market(at=0), result.market(at=1)) == ((30, 16), (10, 4))


def test_a_window_that_sells_nothing_can_hold_a_flexible_run_together():
    links = {"unit": "U", "flexible_group_id": "F", "minimum_windows": 3}
    bridge = basket(nothing("PQR", id="bridge"), child(5, PQR=10), at=1, **links)
    result = cleared(*flexible([(0, 5), (2, 5)], 3), bridge, buy(10, 50), buy(10, 50, at=2))
    assert result.ratios("w0", "w2") == [1, 1]
    assert result["bridge"].status is Execution.REJECTED


def a_third(kind, nqr_mw):
    """The need for 1 MW of PQR holds the order to a third. Another seller fills NQR."""
    return cleared(
        basket(nothing("PQR"), kind(1, "order", PQR=3, NQR=nqr_mw)),
        curtailable(30, "filler", NQR=100),
        buy(1, 50, "PQR"),
        buy(20, 50, "NQR", id="buy"),
    )


@pytest.mark.parametrize(
    ("kind", "offered", "executed", "filled"),
    [
        (child, 4, 1, 19),
        (child, 5, 2, 18),
        (child, 6, 2, 18),
        (substitute, 4, 1, 19),
        (substitute, 5, 1, 18),
        (substitute, 6, 2, 18),
    ],
)
def test_a_child_rounds_to_the_nearest_and_a_substitute_down(kind, offered, executed, filled):
    result = a_third(kind, offered)
    assert result["order"].ratio == Decimal("0.333333333333")
    assert result["order"].executed_mw == {"PQR": 1, "NQR": executed}
    assert result["filler"].executed_mw == {"NQR": filled}
    assert (result["buy"].ratio, result["buy"].executed_mw) == (1, {"NQR": executed + filled})


def halves_rounded_up(*entries):
    return cleared(
        curtailable(1, PQR=2, NQR=5),
        curtailable(30, NQR=100),
        buy(1, 50, "PQR"),
        buy(20, 50, "NQR", id="buy"),
        *entries,
    )


def test_the_buyer_takes_more_than_it_bid_for_when_the_sellers_round_up():
    result = halves_rounded_up()
    assert result["buy"].executed_mw == {"NQR": 21}
    assert result.market("NQR") == (21, 30)


def test_a_buy_order_for_nothing_absorbs_nothing():
    joined = buy(0, 40, "NQR", id="none", joined_family="J"), buy(5, 50, "PSR", joined_family="J")
    result = halves_rounded_up(*joined, curtailable(1, PSR=5))
    assert result["none"].executed_mw == {"NQR": 0}


def at_20(*entries):
    """PQR clears at £20 in the first two half hours, with 30 MW wanted in each."""
    setters = [
        each for at in (0, 1) for each in (curtailable(20, at=at, PQR=99), buy(30, 50, at=at))
    ]
    result = cleared(*entries, *setters)
    assert result.market(at=0) == result.market(at=1) == (30, 20)
    return result


def looped(*orders, at):
    return basket(*orders, at=at, unit="U", loop_id="L")


REJECTIONS = {
    "11: too dear": (11, [basket(parent(21, "it", PQR=5))]),
    "11: too dear for its child to carry": (
        11,
        [basket(parent(30, "it", PQR=5), child(19, PQR=5))],
    ),
    "11: the dear one of a loop": (
        11,
        [looped(parent(40, "it", PQR=5), at=0), looped(parent(15, PQR=5), at=1)],
    ),
    "11: a 0 MW parent whose child is too dear": (
        11,
        [basket(nothing("PQR", id="it"), child(21, PQR=5))],
    ),
    "11: a 0 MW parent in a loop that is taken": (
        11,
        [looped(parent(5, PQR=5), at=0), looped(nothing("PQR", id="it"), child(21, PQR=5), at=1)],
    ),
    "12: the cheap one of a loop": (
        12,
        [looped(parent(40, PQR=5), at=0), looped(parent(15, "it", PQR=5), at=1)],
    ),
    "13: a better basket in its window": (
        13,
        [basket(parent(15, "it", PQR=5), unit="U"), basket(parent(5, PQR=5), unit="U")],
    ),
    "13: a longer window of another service": (
        13,
        [
            basket(parent(15, "it", PQR=5), unit="U", at=1),
            basket(parent(1, DCL=5), unit="U"),
            buy(5, 50, "DCL"),
        ],
    ),
    "13: a better basket elsewhere in its loop": (
        13,
        [
            looped(parent(19, "it", PQR=5), at=0),
            looped(parent(19, PQR=5), at=1),
            basket(parent(5, PQR=5), unit="U", at=1),
        ],
    ),
    "13: a 0 MW basket that a better loop needs": (
        13,
        [
            looped(parent(5, PQR=5), at=0),
            looped(nothing("PQR"), child(21, PQR=5), at=1),
            basket(parent(19, "it", PQR=5), unit="U", at=1),
        ],
    ),
    "14: too large": (14, [basket(parent(5, "it", PQR=31))]),
    "21: too dear": (21, [basket(parent(5, PQR=5), child(21, "it", PQR=5))]),
    "21: too dear, as is its parent": (21, [basket(parent(40, PQR=5), child(21, "it", PQR=5))]),
    "22: its parent is too dear": (22, [basket(parent(40, PQR=5), child(19, "it", PQR=5))]),
    "23: a better substitute": (
        23,
        [basket(nothing("PQR"), substitute(5, PQR=5), substitute(15, "it", PQR=5))],
    ),
    "24: nobody wants its other product": (
        24,
        [basket(parent(5, PQR=5), child(5, "it", PQR=5, NQR=1))],
    ),
    "31: priced too low": (31, [buy(5, 19, id="it")]),
    "32: a better substitute": (
        32,
        [
            buy(5, 25, id="it", substitutable_family="S"),
            buy(5, 45, "NQR", substitutable_family="S"),
            curtailable(1, NQR=5),
        ],
    ),
    "33: nobody sells": (33, [buy(5, 50, "NQR", id="it")]),
}


@pytest.mark.parametrize(("code", "entries"), REJECTIONS.values(), ids=REJECTIONS)
def test_a_rejected_order_is_told_why(code, entries):
    outcome = at_20(*entries)["it"]
    assert (outcome.status, outcome.reason) == (Execution.REJECTED, code)
    assert not any(outcome.executed_mw.values())


def test_the_checker_passes_the_optimum_of_every_seeded_book():
    codes = set()
    for seed in range(200):
        book = small_book(seed)
        outcome = clear(book, TODAY, gap=0).outcome
        assert [str(each) for each in check(book, outcome, TODAY)] == [], seed
        codes |= {each.reason for each in (*outcome.sold.values(), *outcome.bought.values())}
    assert len(codes - {None}) >= 11


def test_with_no_time_at_all_the_result_is_still_valid():
    for seed in range(20):
        book = small_book(seed)
        hurried, best = clear(book, TODAY, gap=0, time_limit=0), clear(book, TODAY, gap=0)
        assert check(book, hurried.outcome, TODAY) == [], seed
        assert 0 <= hurried.welfare <= best.welfare <= hurried.bound, seed
        assert hurried.timed_out, seed
