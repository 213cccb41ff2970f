"""Invented books for the matching tests, ways to read a result, and brute force."""

from collections import Counter
from decimal import Decimal
from itertools import combinations, product
from random import Random

from gridswap_auction.trading.rules.gate_closure import close_gate
from gridswap_auction.trading.rules.quotes import Quote
from tests.harness.market import bid, buyer, offer, pairs, seller

BLOCK_W = 50_000
SITES = [*map(buyer, "ABCD"), *map(seller, "FGHI")]
# B1 gives A one offer, and the other is then no use to B, which is all or nothing.
LUMPY = (
    *(bid("A", 90, mw=0.6), bid("B", 80, step=1)),
    *(offer("F", 10, mw=0.5, step=0.5), offer("G", 10, mw=0.5, step=0.5)),
)


def priced(trades):
    prices = ((trade.availability_price, trade.utilisation_price) for trade in trades)
    return dict(zip(pairs(trades), prices, strict=True))


def kw(trades):
    return dict(zip(pairs(trades), (trade.volume_w // 1000 for trade in trades), strict=True))


def explanations(market, *orders):
    return {r.order.order_id: r.explanation for r in close_gate(market, orders).results}


def quote(make_order, position, all_in, availability, volume_w, step_w):
    mw, step = Decimal(volume_w) / 10**6, Decimal(step_w) / 10**6
    order = make_order(f"R{position}", all_in, availability, mw, step=step)
    return Quote(order, position, volume_w, step_w, order.all_in_price, order.availability_price)


def small_book(seed, *, two_part=True, steps=(1, 1, 2, 3, 4, 5, 7), most_a_side=4):
    """There are few prices, so that ties are common."""
    random = Random(seed)
    positions = random.sample(range(2 * most_a_side), 2 * most_a_side)

    def side(make_order, prices):
        for _ in range(random.randint(2, most_a_side)):
            step_w = random.choice(steps) * BLOCK_W
            volume_w = step_w * random.choice([1, 1, 2, 3])
            terms = random.choice(prices), random.choice([0, 5, 10, 20]) if two_part else 0
            yield quote(make_order, positions.pop(), *terms, volume_w, step_w)

    return [*side(bid, [30, 40, 40.01, 55, 90])], [*side(offer, [20, 30, 40, 40.01, 55])]


def large_book(seed, size, *, all_or_nothing, two_part=True):
    random = Random(seed)

    def side(make_order, positions, lowest):
        for position in positions:
            volume_w = random.randint(1, 100) * BLOCK_W
            step_w = volume_w if random.random() < all_or_nothing else BLOCK_W
            terms = lowest + random.randint(0, 120), random.randint(0, 20) if two_part else 0
            yield quote(make_order, position, *terms, volume_w, step_w)

    return [*side(bid, range(0, size, 2), 40)], [*side(offer, range(1, size, 2), 20)]


def qualifies(offer, bid):
    """The rule for one pair, which matching applies to whole books at once."""
    return offer.all_in <= bid.all_in and offer.availability <= bid.availability


def totals(matches):
    matched_w = Counter()
    for made in matches:
        matched_w.update({made.bid: made.volume_w, made.offer: made.volume_w})
    return matched_w


def gain_and_volume(matches):
    """Checks first that the matches keep every rule."""
    assert all(qualifies(made.offer, made.bid) and made.volume_w > 0 for made in matches)
    assert len({(made.bid, made.offer) for made in matches}) == len(matches)
    assert all(w <= q.volume_w and w % q.step_w == 0 for q, w in totals(matches).items())
    gain = sum(made.volume_w * (made.bid.all_in - made.offer.all_in) for made in matches)
    return gain, sum(made.volume_w for made in matches)


def best_by_brute_force(bids, offers):
    """Every choice of totals, best first, until no group of bids lacks qualifying volume."""

    def choices(side):
        for volumes_w in product(*(range(0, q.volume_w + 1, q.step_w) for q in side)):
            yield sum(w * q.all_in for w, q in zip(volumes_w, side, strict=True)), volumes_w

    sales = {}
    for cost, sold_w in choices(offers):
        sales.setdefault(sum(sold_w), []).append((cost, sold_w))
    outcomes = [
        (value - cost, sum(bought_w), bought_w, sold_w)
        for value, bought_w in choices(bids)
        for cost, sold_w in sales.get(sum(bought_w), ())
    ]
    groups = [
        (group, [n for n, o in enumerate(offers) if any(qualifies(o, bids[b]) for b in group)])
        for size in range(1, len(bids) + 1)
        for group in combinations(range(len(bids)), size)
    ]
    return next(
        (gain, volume_w)
        for gain, volume_w, bought_w, sold_w in sorted(outcomes, reverse=True)
        if all(sum(bought_w[n] for n in b) <= sum(sold_w[n] for n in o) for b, o in groups)
    )
