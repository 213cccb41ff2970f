"""One book in whole numbers, seen as the question of who ends up holding the offered volume.

A bid *holds* what it buys, and an offer holds what it does not sell. Each unit is worth its
holder's all-in price, so the gain from trade is the rise in the worth of all holdings. It does
not depend on who trades with whom.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from math import gcd
from operator import mul

from gridswap.market.units import PENNY, WATTS_PER_MW
from gridswap_auction.trading.rules.quotes import Match, Quote

Holdings = list[int]
"""In units, for each order of a book."""

PERIODS_PER_HOUR = 2


class Book:
    """Orders are numbered from the highest claim on a unit to the lowest."""

    def __init__(self, bids: Sequence[Quote], offers: Sequence[Quote]) -> None:
        # At one price a bid comes first, for more volume. The last offer is the first to sell.
        ranked = sorted(
            [(bid, True) for bid in bids] + [(offer, False) for offer in offers],
            key=lambda o: (o[0].all_in, o[1], -o[0].position if o[1] else o[0].position),
            reverse=True,
        )
        self.quotes = [quote for quote, _ in ranked]
        self.is_bid = [is_bid for _, is_bid in ranked]
        self.orders = range(len(ranked))
        self.bids = [n for n in self.orders if self.is_bid[n]]
        self.offers = [n for n in self.orders if not self.is_bid[n]]

        self.unit_w = gcd(*(quote.step_w for quote in self.quotes))
        self.volume = [quote.volume_w // self.unit_w for quote in self.quotes]
        self.step = [quote.step_w // self.unit_w for quote in self.quotes]
        self.stepped = [n for n in self.orders if self.step[n] > 1]
        self.availability = [quote.availability_pence for quote in self.quotes]
        self.all_in = [quote.all_in_pence for quote in self.quotes]

        # A unit bought earns one point more, and a penny outweighs all such points together.
        # So one number ranks outcomes by gain, and then by volume.
        self.penny = sum(self.volume[offer] for offer in self.offers) + 1
        self.worth = [self.all_in[n] * self.penny + self.is_bid[n] for n in self.orders]

    def score(self, held: Holdings) -> int:
        return sum(map(mul, self.worth, held))

    def gain_between(self, low_score: int, high_score: int) -> Decimal:
        """Returns the gain between two scores, in pounds over the period."""
        pence = high_score // self.penny - low_score // self.penny
        return pence * self.unit_w * PENNY / WATTS_PER_MW / PERIODS_PER_HOUR

    def off_step(self, held: Holdings) -> list[int]:
        return [n for n in self.stepped if held[n] % self.step[n]]

    def holdings_after(self, matches: Iterable[Match]) -> Holdings:
        held = {q: 0 if self.is_bid[n] else q.volume_w for n, q in enumerate(self.quotes)}
        for made in matches:
            held[made.bid] += made.volume_w
            held[made.offer] -= made.volume_w
        return [held_w // self.unit_w for held_w in held.values()]

    def in_master_order(self, held: Holdings) -> Holdings:
        """Orders with the same prices and step share their total, top of the master list first."""
        alike: dict[tuple[int, int, int], list[int]] = defaultdict(list)
        for n in self.orders:
            alike[self.worth[n], self.availability[n], self.step[n]].append(n)
        shared = [*held]
        for orders in alike.values():
            if len(orders) > 1:
                left = sum(held[n] for n in orders)
                for n in orders:
                    shared[n] = min(left, self.volume[n])
                    left -= shared[n]
        return shared
