from dataclasses import replace
from random import Random

import pytest

from gridswap_auction.reserve.rules.admission import admit
from gridswap_auction.reserve.rules.book import Book
from gridswap_auction.reserve.solver.clearing import clear
from tests.unit.auction.reserve.books import TODAY, small_book, small_linked_book
from tests.unit.auction.reserve.brute_force import best_welfare

BOOKS = 240


def test_with_no_gap_welfare_equals_brute_force():
    limits_that_bind = 0
    for seed in range(BOOKS):
        book = small_book(seed)
        admit(book, TODAY)
        cleared, best = clear(book, TODAY, gap=0), best_welfare(book)
        assert float(cleared.welfare) == pytest.approx(best, abs=0.0051), seed
        assert (cleared.bound, cleared.gap, cleared.timed_out) == (cleared.welfare, 0, False), seed
        limits_that_bind += best_welfare(book, buy_limits=False) > best + 0.01
    assert limits_that_bind >= 40


def test_with_a_linked_window_welfare_equals_brute_force():
    links_that_bind = 0
    for seed in range(40):
        book = small_linked_book(seed)
        admit(book, TODAY)
        cleared = clear(book, TODAY, gap=0)
        assert float(cleared.welfare) == pytest.approx(best_welfare(book), abs=0.0051), seed
        one, other = (cleared.outcome.markets[market] for market in book.linked)
        assert (one.cleared_mw, one.price) == (other.cleared_mw, other.price), seed
        links_that_bind += clear(replace(book, linked={}), TODAY, gap=0).welfare != cleared.welfare
    assert links_that_bind >= 20


@pytest.mark.parametrize("gap", [0, 0.05])
def test_the_order_of_the_book_changes_nothing(gap):
    for seed in range(15):
        book, random = small_book(seed), Random(seed)

        def shuffled(items, random=random):
            return tuple(random.sample(items, len(items)))

        baskets = [replace(each, orders=shuffled(each.orders)) for each in shuffled(book.baskets)]
        assert clear(Book(baskets, shuffled(book.buy_orders)), TODAY, gap) == clear(
            book, TODAY, gap
        )
