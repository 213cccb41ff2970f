"""The explanations, against the same sentences worked out by trying every pair of orders."""

import re
from dataclasses import replace
from decimal import Decimal

import pytest

from gridswap_auction.trading.rules.explanations import explain_side
from gridswap_auction.trading.rules.matching import match
from gridswap_contracts.vocabulary import Side
from tests.unit.auction.trading.books import large_book, qualifies, small_book, totals


def suits(quote, other):
    return qualifies(other, quote) if quote.order.side is Side.BID else qualifies(quote, other)


def true_cause(quote, opposite, left):
    if any(suits(quote, other) for other in left):
        return "did not fit both orders' steps"
    if not any(suits(quote, other) for other in opposite):
        return r"No \w+ qualified at your"
    return "was used up" if quote.order.side is Side.BID else "was filled"


def nearest_prices(quote, left):
    concede = max if quote.order.side is Side.BID else min
    options = [
        (concede(quote.all_in, other.all_in), concede(quote.availability, other.availability))
        for other in left
    ]
    own = quote.all_in + quote.availability
    return min(options, key=lambda prices: (abs(sum(prices) - own), prices))


@pytest.mark.parametrize("matching", ["B1", "B2", "optimal"])
def test_every_order_that_is_not_filled_is_told_the_true_cause_and_the_nearest_prices(matching):
    books = [small_book(seed) for seed in range(200)]
    books += [large_book(seed, 200, all_or_nothing=0.25) for seed in range(3)]
    for bids, offers in books:
        matched_w = totals(match(bids, offers, matching))
        for own, opposite in ((bids, offers), (offers, bids)):
            left = [other for other in opposite if matched_w[other] < other.volume_w]
            told = explain_side(own, opposite, matched_w, matching)
            for quote, why in zip(own, told, strict=True):
                if matched_w[quote] < quote.volume_w:
                    check(why, quote, opposite, left)


def check(why, quote, opposite, left):
    assert re.search(true_cause(quote, opposite, left), why)
    assert ("had volume left at any price" in why) == (not left)
    advice = re.search(r"At £(\S+) all-in and £(\S+) availability it would have qualified", why)
    assert bool(advice) == (bool(left) and "steps" not in why)
    if advice:
        all_in, availability = map(Decimal, advice.groups())
        assert (all_in, availability) == nearest_prices(quote, left)
        changed = replace(quote, all_in=all_in, availability=availability)
        assert any(suits(changed, other) for other in left)
