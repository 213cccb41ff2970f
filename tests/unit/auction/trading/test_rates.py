"""Matching, prices and explanations when a seller's MW is not worth a buyer's."""

import re
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import count
from math import ceil, floor
from random import Random

import pytest

from gridswap.market.network import rate
from gridswap.market.rulebook import Rulebook
from gridswap_auction.trading.rules.explanations import explain_side
from gridswap_auction.trading.rules.matching import Sides, match, match_books
from gridswap_auction.trading.rules.optimal.deadline import stopped
from gridswap_auction.trading.rules.trades import trades_of
from gridswap_contracts.vocabulary import Direction, Side
from tests.harness.market import bid, offer
from tests.unit.auction.trading.books import small_book
from tests.unit.auction.trading.rated_books import (
    best_by_brute_force,
    gain_and_volume,
    qualifies,
    rated,
    rated_book,
    totals,
    trades_open_to,
)

GREEDY = [
    Rulebook(matching="A"),
    Rulebook(matching="B1"),
    Rulebook(matching="B1", availability_price="buyer_clear"),
    Rulebook(matching="B2"),
]
OPTIMAL = Rulebook(matching="optimal")


def named(rules):
    return f"{rules.matching}-{rules.availability_price}"


def traded(bids, offers, rules=GREEDY[1]):
    return trades_of(match(bids, offers, rules.matching), Direction.EXCESS_GENERATION, rules, str)


def deals(bids, offers, rules=GREEDY[1]):
    """Gives each trade's buyer and seller, the kW of each, and the seller's two prices."""
    return [
        f"{t.buyer.contract_id} {t.bought_w // 1000} {t.seller.contract_id} {t.volume_w // 1000} "
        f"at {t.availability_price} + {t.utilisation_price}"
        for t in traded(bids, offers, rules)
    ]


def test_a_seller_with_half_the_effect_moves_twice_as_far_for_half_the_price():
    bids = [rated(bid, 0, 100, 1, "1", availability=10)]
    offers = [rated(offer, 1, 40, 3, "0.5", availability=4)]
    assert deals(bids, offers) == ["R0 1000 R1 2000 at 4.00 + 46.00"]
    assert deals(bids, offers, GREEDY[3]) == ["R0 1000 R1 2000 at 4.00 + 36.00"]


@pytest.mark.parametrize("rules", [*GREEDY, OPTIMAL], ids=named)
def test_an_offer_that_is_cheap_only_in_its_own_mw_does_not_trade(rules):
    assert not deals([rated(bid, 0, 100, 1, "1")], [rated(offer, 1, 50, 10, "0.1")], rules)


def test_bids_and_offers_go_in_turn_by_their_price_for_relief():
    bids = [rated(bid, 0, 100, 1, "1"), rated(bid, 1, 60, 1, "0.5")]
    offers = [rated(offer, 2, 10, 1, "0.25"), rated(offer, 3, 30, 0.5, "1")]
    assert deals(bids, offers) == [
        "R1 1000 R3 500 at 0.00 + 120.00",
        "R0 250 R2 1000 at 0.00 + 25.00",
    ]


def test_matching_a_has_one_price_for_relief():
    bids = [rated(bid, 0, 80, 1, "1"), rated(bid, 1, 60, 1, "0.5")]
    offers = [rated(offer, 2, 10, 0.5, "1"), rated(offer, 3, 10, 4, "0.25")]
    assert deals(bids, offers, GREEDY[0]) == [
        "R1 1000 R2 500 at 0.00 + 80.00",
        "R0 1000 R3 4000 at 0.00 + 20.00",
    ]


def test_buyer_clear_pays_one_availability_price_for_each_of_the_buyers_mw():
    bids = [rated(bid, 0, 100, 2, "1", availability=20)]
    offers = [
        rated(offer, 1, 20, 1, "1", availability=5),
        rated(offer, 2, 20, 2, "0.5", availability=6),
    ]
    assert deals(bids, offers, GREEDY[2]) == [
        "R0 1000 R1 1000 at 12.00 + 88.00",
        "R0 1000 R2 2000 at 6.00 + 44.00",
    ]


@pytest.mark.parametrize("rules", [GREEDY[1], OPTIMAL], ids=named)
def test_an_all_or_nothing_offer_is_rounded_up_only_if_the_buyer_can_pay(rules):
    offers = [rated(offer, 1, 50, 1, "0.7", step=1)]
    rich, poor = ([rated(bid, 0, all_in, 1, "0.45")] for all_in in (50, 49.99))
    assert deals(rich, offers, rules) == ["R0 1000 R1 1000 at 0.00 + 50.00"]
    assert not deals(poor, offers, rules)


@pytest.mark.parametrize("rules", [GREEDY[1], OPTIMAL], ids=named)
def test_equal_prices_for_relief_trade_the_most_that_needs_no_rounding(rules):
    bids, offers = [rated(bid, 0, 70, 1, "0.7")], [rated(offer, 1, 90, 1, "0.9")]
    assert deals(bids, offers, rules) == ["R0 900 R1 700 at 0.00 + 90.00"]


def test_an_all_or_nothing_bid_is_not_lost_because_its_last_piece_is_too_small_to_round():
    bids = [rated(bid, 0, 100, 1, "1", step=1)]
    offers = [rated(offer, 1, 10, 0.95, "1"), rated(offer, 2, 70, 0.5, "0.9")]
    assert deals(bids, offers) == [
        "R0 850 R1 850 at 0.00 + 100.00",
        "R0 150 R2 200 at 0.00 + 75.00",
    ]


def test_a_seller_must_cover_every_constraint_of_its_buyer_at_the_highest_rate():
    bids = [rated(bid, 0, 100, 1, "1 0.8")]
    outside, weak = rated(offer, 1, 1, 5, "1 0"), rated(offer, 2, 20, 5, "1 0.2")
    assert not deals(bids, [outside])
    assert deals(bids, [outside, weak]) == ["R0 1000 R2 4000 at 0.00 + 25.00"]
    assert deals(bids, [weak, rated(offer, 3, 70, 5, "1 1")]) == [
        "R0 1000 R3 1000 at 0.00 + 100.00"
    ]
    [why] = explain_side(bids, [outside], {}, "B1")
    assert "must relieve every constraint that its buyer would escape" in why


@pytest.mark.parametrize("rules", [*GREEDY, OPTIMAL], ids=named)
def test_every_trade_keeps_its_relief_its_steps_and_both_parties_prices(rules):
    rounded = 0
    for seed in range(30 if rules is OPTIMAL else 400):
        bids, offers = rated_book(seed, two_part=rules.matching != "A")
        matches = match(bids, offers, rules.matching)
        gain_and_volume(matches)
        trades = trades_of(matches, Direction.EXCESS_GENERATION, rules, str)
        for made, trade in zip(matches, trades, strict=True):
            assert (trade.bought_w, trade.volume_w) == (made.bought_w, made.volume_w)
            assert trade.buyer_volume_w != trade.volume_w
            availability = trade.availability_price
            for paid, asked, bid_price in (
                (availability + trade.utilisation_price, made.offer.all_in, made.bid.all_in),
                (availability, made.offer.availability, made.bid.availability),
            ):
                assert paid.as_tuple().exponent == -2
                assert asked <= paid
                assert paid * trade.volume_w <= bid_price * trade.bought_w
            assert trade.utilisation_price >= 0
            rounded += made.volume_w > made.bought_w * rate(made.bid.factors, made.offer.factors)
    assert rounded > 10


@pytest.mark.parametrize("rules", [*GREEDY, OPTIMAL], ids=named)
def test_the_order_of_the_input_changes_nothing(rules):
    for seed in range(15 if rules is OPTIMAL else 150):
        book, random = rated_book(seed, two_part=rules.matching != "A"), Random(seed)
        shuffled = (random.sample(side, len(side)) for side in book)
        assert traded(*shuffled, rules) == traded(*book, rules)


@pytest.mark.parametrize("rules", [*GREEDY, OPTIMAL], ids=named)
def test_factors_that_are_all_alike_change_nothing(rules):
    for seed in range(60):
        bids, offers = small_book(seed, two_part=rules.matching != "A")
        alike = (
            [replace(q, factors=(Fraction(3, 7), q.position % 2 * other)) for q in side]
            for side, other in ((bids, 0), (offers, 1))
        )
        assert traded(*alike, rules) == traded(bids, offers, rules)


@pytest.mark.parametrize("matching", ["B1", "B2"])
def test_no_two_orders_are_left_that_could_still_trade(matching):
    for seed in range(200):
        book = rated_book(seed)
        done_w = totals(match(*book, matching))
        bids, offers = ([replace(q, volume_w=q.volume_w - done_w[q]) for q in s] for s in book)
        assert not any(trades_open_to(b, o, b.step_w, o.step_w) for b in bids for o in offers)


def test_a_lone_pair_trades_the_most_that_it_can_for_the_least_that_will_do():
    for seed in range(500):
        [buyer, *_], [seller, *_] = rated_book(seed, most_blocks=20)
        possible = trades_open_to(buyer, seller, buyer.step_w, seller.step_w)
        best = sorted(possible, key=lambda volumes: (-volumes[0], volumes[1]))[:1]
        assert [(m.bought_w, m.volume_w) for m in match([buyer], [seller], "B1")] == best, seed


def test_a_bid_takes_the_offer_with_the_lowest_price_times_rate_first():
    for seed in range(300):
        book = rated_book(seed, most_blocks=8)
        bids, offers = ([replace(q, step_w=50_000) for q in side] for side in book)
        buyer = bids[0]
        asks = {
            (Fraction(o.all_in) * at, Fraction(o.availability) * at, o.position): o
            for o in offers
            if trades_open_to(buyer, o)
            for at in [rate(buyer.factors, o.factors)]
        }
        first = [made.offer for made in match([buyer], offers, "B2")[:1]]
        assert first == [asks[key] for key in sorted(asks)[:1]]


def test_optimal_is_proven_and_equals_brute_force():
    beat_b1 = 0
    for seed in range(80):
        book = rated_book(seed, most_a_side=3, most_blocks=6)
        [(matches, missed)] = match_books([Sides(*book)], OPTIMAL, stopped)
        assert missed is None
        assert gain_and_volume(matches) == best_by_brute_force(*book), seed
        beat_b1 += gain_and_volume(matches) > gain_and_volume(match(*book, "B1"))
    assert beat_b1 > 3


def test_optimal_with_no_time_keeps_the_best_greedy_trades_and_owns_up_to_what_it_missed():
    unproven = 0
    for seed in range(120):
        book = rated_book(seed, most_a_side=3, most_blocks=6)
        [(matches, missed)] = match_books([Sides(*book)], OPTIMAL, count(step=100).__next__)
        greedy = (gain_and_volume(match(*book, rule)) for rule in ("B1", "B2"))
        assert gain_and_volume(matches) == max(greedy)
        short = best_by_brute_force(*book)[0] - gain_and_volume(matches)[0]
        assert Decimal(short) / 2_000_000 <= (missed or 0)
        unproven += missed is not None
    assert unproven > 50


def test_optimal_with_a_gap_is_within_that_share_of_brute_force():
    gap, stopped_early = Fraction(1, 4), 0
    for seed in range(80):
        book = rated_book(seed, most_a_side=3, most_blocks=6)
        gain, _ = gain_and_volume(match(*book, "optimal", gap=gap))
        best, _ = best_by_brute_force(*book)
        assert gain <= best <= Fraction(gain) * (1 + gap), seed
        stopped_early += gain < best
    assert stopped_early


def test_every_order_that_is_not_filled_is_told_the_true_cause_in_its_own_prices():
    for seed in range(400):
        bids, offers = rated_book(seed)
        matched_w = totals(match(bids, offers, "B1"))
        for own, opposite in (bids, offers), (offers, bids):
            left = [other for other in opposite if matched_w[other] < other.volume_w]
            for quote, why in zip(own, explain_side(own, opposite, matched_w, "B1"), strict=True):
                if matched_w[quote] < quote.volume_w:
                    assert re.search(true_cause(quote, opposite, left), why)
                    advice = re.search(r"At £(\S+) all-in and £(\S+) availability it would", why)
                    told = advice and tuple(int(re.sub(r"\D", "", p)) for p in advice.groups())
                    assert told == (None if "steps" in why else nearest_pence(quote, left))


def pair_of(quote, other):
    return (other, quote) if quote.order.side is Side.BID else (quote, other)


def rate_with(quote, other):
    seller, buyer = pair_of(quote, other)
    return rate(buyer.factors, seller.factors)


def true_cause(quote, opposite, left):
    if quote.factors[0] <= 0:
        return "factor on this constraint is not above 0"
    if not any(rate_with(quote, other) for other in opposite):
        return "could trade with yours at any price"
    if any(qualifies(*pair_of(quote, other)) for other in left):
        return "did not fit both orders' steps"
    if not any(qualifies(*pair_of(quote, other)) for other in opposite):
        return r"No \w+ qualified at your"
    return "was used up|was filled"


def nearest_pence(quote, left):
    def concede(own, theirs, at):
        if quote.order.side is Side.BID:
            return max(own, ceil(theirs * at))
        return min(own, floor(Fraction(theirs) / at))

    own = quote.all_in_pence, quote.availability_pence
    options = [
        (concede(own[0], other.all_in_pence, at), concede(own[1], other.availability_pence, at))
        for other in left
        if (at := rate_with(quote, other))
    ]
    return min(options, key=lambda pence: (abs(sum(pence) - sum(own)), pence), default=None)
