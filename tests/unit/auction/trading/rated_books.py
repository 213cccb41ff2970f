"""Invented books with sensitivity factors, and the rules of rates done the slow and literal way."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from math import ceil
from random import Random

from gridswap.market.network import rate
from tests.harness.market import bid, offer
from tests.unit.auction.trading.books import BLOCK_W, quote

FACTORS = [*map(Fraction, ["1", "1", "0.5", "0.25", "0.9", "0.45", "0.7", "0.6173", "0.99"])]
FACTORS.append(Fraction("0.333333333333333333333334"))


def rated(make_order, position, all_in, mw, factors, *, availability=0, step=0.05):
    volumes_w = round(mw * 10**6), round(step * 10**6)
    plain = quote(make_order, position, all_in, availability, *volumes_w)
    return replace(plain, factors=tuple(map(Fraction, factors.split())))


def rated_book(seed, *, most_a_side=5, most_blocks=40, two_part=True):
    """Few prices and factors make ties common. Two books in three have other constraints."""
    random = Random(seed)
    positions, others = random.sample(range(2 * most_a_side), 2 * most_a_side), seed % 3

    def side(make_order, prices, availabilities):
        for _ in range(random.randint(2, most_a_side)):
            blocks = random.randint(1, most_blocks)
            step = random.choice([1, 1, blocks, *(n for n in (2, 3) if blocks % n == 0)])
            terms = (all_in := random.choice(prices)), min(all_in, random.choice(availabilities))
            terms = terms if two_part else (all_in, 0)
            plain = quote(make_order, positions.pop(), *terms, blocks * BLOCK_W, step * BLOCK_W)
            own = random.choice(3 * FACTORS + [0, Fraction(-1, 2)])
            rest = [random.choice([*FACTORS, 0, 0, Fraction(-1, 4)]) for _ in range(others)]
            yield replace(plain, factors=(own, *rest))

    bids = [*side(bid, [40, 45, 80, 90, 90.01, 200], [0, 10, 20, 40])]
    return bids, [*side(offer, [0, 20, 20, 40, 40.01, 45, 90], [0, 0, 5, 10])]


def qualifies(offer, bid):
    at = rate(bid.factors, offer.factors)
    return at is not None and affords(bid, offer, 1, at)


def affords(bid, offer, bought, sold):
    prices = (offer.all_in, bid.all_in), (offer.availability, bid.availability)
    return all(Fraction(asks) * sold <= Fraction(pays) * bought for asks, pays in prices)


def may_trade(bid, offer, bought_w, sold_w):
    at = rate(bid.factors, offer.factors)
    if at is None or (at == 1 and bought_w != sold_w):
        return False
    return sold_w >= bought_w * at > 0 and affords(bid, offer, bought_w, sold_w)


def totals(matches):
    matched_w = Counter()
    for made in matches:
        matched_w.update({made.bid: made.bought_w, made.offer: made.volume_w})
    return matched_w


def gain_and_volume(matches):
    """Checks first that the matches keep every rule."""
    assert all(may_trade(m.bid, m.offer, m.bought_w, m.volume_w) for m in matches)
    assert all(m.bought_w % BLOCK_W == m.volume_w % BLOCK_W == 0 for m in matches)
    assert len({(made.bid, made.offer) for made in matches}) == len(matches)
    assert all(w <= q.volume_w and w % q.step_w == 0 for q, w in totals(matches).items())
    gain = sum(m.bought_w * m.bid.all_in - m.volume_w * m.offer.all_in for m in matches)
    return gain, sum(made.bought_w for made in matches)


def trades_open_to(bid, offer, bid_step_w=BLOCK_W, offer_step_w=BLOCK_W):
    """Every pair of volumes that the two could trade."""
    if not qualifies(offer, bid):
        return []
    at = rate(bid.factors, offer.factors)
    return [
        (bought_w, sold_w)
        for bought_w in range(bid_step_w, bid.volume_w + 1, bid_step_w)
        for least_w in [ceil(Fraction(bought_w * at, offer_step_w)) * offer_step_w]
        for sold_w in range(least_w, offer.volume_w + 1, offer_step_w)
        if may_trade(bid, offer, bought_w, sold_w)
    ]


def best_by_brute_force(bids, offers):
    """Tries every trade of every pair, and keeps each set of totals that can be reached."""
    quotes = [*bids, *offers]
    reached = {(0,) * len(quotes)}
    for b, buyer in enumerate(bids):
        for o, seller in enumerate(offers, len(bids)):
            trades = trades_open_to(buyer, seller)
            reached |= {
                (*ws[:b], ws[b] + bought_w, *ws[b + 1 : o], ws[o] + sold_w, *ws[o + 1 :])
                for ws in reached
                for bought_w, sold_w in trades
                if ws[b] + bought_w <= buyer.volume_w and ws[o] + sold_w <= seller.volume_w
            }
    worth = [q.all_in for q in bids] + [-q.all_in for q in offers]
    return max(
        (sum(w * price for w, price in zip(ws, worth, strict=True)), sum(ws[: len(bids)]))
        for ws in reached
        if not any(w % q.step_w for w, q in zip(ws, quotes, strict=True))
    )
