from decimal import Decimal
from itertools import count
from math import lcm
from random import Random

import pytest

from gridswap.market.rulebook import Rulebook
from gridswap_auction.trading.rules.gate_closure import UnprovenBook, close_gate
from gridswap_auction.trading.rules.matching import Sides, match, match_books
from gridswap_auction.trading.rules.optimal import program
from gridswap_auction.trading.rules.optimal.book import Book
from gridswap_auction.trading.rules.optimal.branching import branch
from gridswap_auction.trading.rules.optimal.carried_volume import carry
from gridswap_auction.trading.rules.optimal.deadline import Deadline, stopped
from gridswap_auction.trading.rules.optimal.divisible import best_ignoring_steps
from gridswap_auction.trading.rules.optimal.exchanges import Allocation
from gridswap_auction.trading.rules.optimal.pairing import pair
from gridswap_auction.trading.rules.quotes import Match
from tests.harness.market import NOON, bid, market_of, offer, trades_of
from tests.unit.auction.trading.books import (
    LUMPY,
    SITES,
    best_by_brute_force,
    explanations,
    gain_and_volume,
    kw,
    large_book,
    priced,
    qualifies,
    quote,
    small_book,
    totals,
)

OPTIMAL = market_of(SITES, matching="optimal")
# Only A can afford G's availability, but B1 gives it F.
STRANDED = bid("A", 200, 30), bid("B", 150, 10), offer("F", 50, 5), offer("G", 60, 25)

NO_HURRY = Deadline(stopped, 60)
METHODS = {
    "branching": lambda root, start: branch(root, start, 100_000, NO_HURRY),
    "carrying": lambda root, start: carry(root.book, root.held, start, NO_HURRY),
    "solver": lambda root, start: program.solve(root, start, NO_HURRY),
}


def by_method(method, bids, offers):
    """From no trades at all, so that the method has everything to find."""
    book = Book(bids, offers)
    root = Allocation(book, best_ignoring_steps(book))
    held, proven = METHODS[method](root, book.holdings_after([]))
    pairing = pair(book, held)
    assert proven
    assert not pairing.short
    return gain_and_volume(
        [
            Match(book.quotes[b], book.quotes[o], n * book.unit_w, n * book.unit_w)
            for (b, o), n in pairing.units.items()
        ]
    )


class Ticking:
    """A stopwatch that moves on by a millisecond whenever it is read."""

    def __init__(self):
        self.readings = count()

    def __call__(self):
        return next(self.readings) / 1000


def test_a_seller_that_only_the_first_buyer_could_afford_is_not_stranded():
    assert priced(trades_of(market_of(SITES), *STRANDED)) == {"A-F": (5, 195)}
    assert priced(trades_of(OPTIMAL, *STRANDED)) == {"A-G": (25, 175), "B-F": (5, 145)}


def test_under_buyer_clear_a_bid_pays_the_highest_availability_among_its_offers():
    market = market_of(SITES, matching="optimal", availability_price="buyer_clear")
    orders = *STRANDED[:3], offer("G", 60, 25, 0.5), offer("H", 60, 20, 0.5)
    assert priced(trades_of(market, *orders)) == {
        "A-H": (25, 175),
        "A-G": (25, 175),
        "B-F": (5, 145),
    }


def test_among_equal_gains_more_volume_is_traded():
    orders = bid("A", 200, 30), bid("B", 60, 10), *STRANDED[2:]
    assert kw(trades_of(OPTIMAL, *orders)) == {"A-G": 1000, "B-F": 1000}


def test_between_orders_on_the_same_terms_the_master_list_decides():
    orders = *STRANDED, bid("C", 150, 10), offer("H", 60, 25)
    assert kw(trades_of(OPTIMAL, *orders)) == {"A-G": 1000, "B-F": 1000}


def test_a_bid_that_is_ignored_for_a_lower_one_is_told_why():
    assert kw(trades_of(OPTIMAL, *LUMPY)) == {"B-F": 500, "B-G": 500}
    told = explanations(OPTIMAL, *LUMPY)
    assert told["A"] == (
        "Matched 0 MW of 0.6 MW. Every offer that qualified at your £90.00 all-in and £0.00 "
        "availability was used up. Optimal matching found no way to trade more of this order "
        "and gain more in total. No offer had volume left at any price."
    )


def test_a_book_with_one_side_or_none_has_no_trades():
    assert trades_of(OPTIMAL, *STRANDED[:2]) == trades_of(OPTIMAL, *STRANDED[2:]) == []
    assert match([], [], "optimal") == []


@pytest.mark.parametrize("terms", [{}, {"two_part": False}, {"steps": [1]}], ids=str)
def test_optimal_equals_brute_force_on_small_books(terms):
    better_than_b1 = 0
    for seed in range(400):
        book = small_book(seed, **terms)
        best = best_by_brute_force(*book)
        assert gain_and_volume(match(*book, "optimal")) == best, seed
        better_than_b1 += best > gain_and_volume(match(*book, "B1"))
    assert better_than_b1 > 20


@pytest.mark.parametrize("method", METHODS)
def test_each_method_alone_equals_brute_force(method):
    for seed in range(150):
        book = small_book(seed, two_part=method != "carrying", most_a_side=5)
        assert by_method(method, *book) == best_by_brute_force(*book), seed


@pytest.mark.parametrize(("method", "two_part"), [("carrying", False), ("solver", True)])
def test_the_methods_agree_on_books_too_large_for_brute_force(method, two_part):
    for seed in range(5):
        book = large_book(seed, 30, all_or_nothing=0.9, two_part=two_part)
        assert by_method(method, *book) == by_method("branching", *book), seed


def test_a_hard_book_gives_the_same_trades_in_any_order_of_arrival():
    bids, offers = large_book(0, 50, all_or_nothing=1)
    shuffled = (Random(1).sample(side, len(side)) for side in (bids, offers))
    assert match(bids, offers, "optimal") == match(*shuffled, "optimal")


@pytest.mark.parametrize(("all_or_nothing", "two_part"), [(0, True), (0.25, True), (1, False)])
def test_no_solver_is_started_where_a_simpler_method_serves(monkeypatch, all_or_nothing, two_part):
    monkeypatch.delattr(program, "solve")
    book = large_book(0, 1000, all_or_nothing=all_or_nothing, two_part=two_part)
    [matched] = match_books([Sides(*book)], OPTIMAL.rulebook, stopped)
    assert matched.most_gain_missed is None
    assert gain_and_volume(matched.matches) >= gain_and_volume(match(*book, "B1"))


def test_huge_volumes_with_no_common_factor_are_matched_exactly():
    random = Random(0)
    volumes_w = [random.randrange(10**11, 10**12) for _ in range(11)]
    volumes_w.append(sum(volumes_w[:6:2]) + sum(volumes_w[6:10:2]) - volumes_w[1])
    bids = [quote(bid, n, 100 + n, 0, w, w) for n, w in enumerate(volumes_w) if n % 2]
    offers = [quote(offer, n, 10 + n, 0, w, w) for n, w in enumerate(volumes_w) if not n % 2]
    [matched] = match_books([Sides(bids, offers)], OPTIMAL.rulebook, stopped)
    assert matched.most_gain_missed is None
    assert gain_and_volume(matched.matches) == best_by_brute_force(bids, offers) > (0, 0)


@pytest.mark.parametrize("limit", ["optimal_seconds_per_book", "optimal_seconds_per_day"])
def test_with_no_time_to_search_b1s_trades_stand_and_the_book_is_reported(limit):
    hurried = close_gate(market_of(SITES, matching="optimal", **{limit: 0}), LUMPY)
    assert hurried.periods == close_gate(market_of(SITES), LUMPY).periods
    assert hurried.unproven == [UnprovenBook("C1", NOON, Decimal("18.00"))]
    assert close_gate(OPTIMAL, LUMPY).unproven == []


def test_a_search_that_is_cut_short_keeps_the_rules_and_states_a_true_bound():
    rulebook = Rulebook(matching="optimal", optimal_seconds_per_book=Decimal("0.03"))
    improved = 0
    for seed in range(10):
        bids, offers = large_book(seed, 30, all_or_nothing=0.9)
        [(matches, missed)] = match_books([Sides(bids, offers)], rulebook, Ticking())
        gain, b1, best = (
            gain_and_volume(each)[0]
            for each in (matches, match(bids, offers, "B1"), match(bids, offers, "optimal"))
        )
        assert b1 <= gain <= best <= gain + (missed or 0) * 2 * 10**6
        improved += missed is not None and gain > b1

        left_w = {q: q.volume_w - totals(matches)[q] for q in bids + offers}
        could_trade = (
            min(left_w[b], left_w[o]) >= lcm(b.step_w, o.step_w) and qualifies(o, b)
            for b in bids
            for o in offers
        )
        assert not any(could_trade)
    assert improved


def test_hard_books_neither_overrun_the_days_limit_nor_starve_the_book_after_them():
    hard = [Sides(*large_book(seed, 50, all_or_nothing=1)) for seed in range(20)]
    easy = Sides(*large_book(3, 50, all_or_nothing=0.25))
    rulebook, stopwatch = Rulebook(matching="optimal", optimal_seconds_per_day=1), Ticking()
    *of_hard, of_easy = match_books([*hard, easy], rulebook, stopwatch)
    assert 0.9 < stopwatch() < 1.1
    assert any(matched.most_gain_missed is not None for matched in of_hard)
    assert of_easy.most_gain_missed is None

    no_time = Rulebook(matching="optimal", optimal_seconds_per_day=0)
    assert match_books([easy], no_time, stopped)[0].most_gain_missed is not None
