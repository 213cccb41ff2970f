"""Changes one order's holding, and keeps all the others the best that they can then be.

A bid can take a unit from any offer that qualifies, and an offer can take one back from any bid
that it sold to. Along a chain of such moves only the two ends' holdings change.
"""

from copy import copy
from itertools import pairwise
from typing import Self

from gridswap_auction.trading.rules.optimal.book import Book, Holdings
from gridswap_auction.trading.rules.optimal.pairing import pair
from gridswap_auction.trading.rules.qualification import AtOrBelow, first, last, set_of


class Allocation:
    """Tracks holdings that ignore steps, the pairs that produce them, and bounds on each."""

    def __init__(self, book: Book, held: Holdings) -> None:
        self.book, self.held, self.score = book, [*held], book.score(held)
        self.least, self.most = [0] * len(held), [*book.volume]
        self.may_fall = set_of(n for n in book.orders if held[n])
        self.may_rise = set_of(n for n in book.orders if held[n] < book.volume[n])

        self.takes_from, self.gives_to = [0] * len(held), [0] * len(held)
        offers = AtOrBelow((n, book.availability[n]) for n in book.offers)
        bids = AtOrBelow((n, -book.availability[n]) for n in book.bids)
        for n in book.bids:  # The offers after a bid are those at or below its all-in price.
            self.takes_from[n] = offers(book.availability[n]) >> n << n
        for n in book.offers:
            self.gives_to[n] = bids(-book.availability[n]) & (1 << n) - 1
        self.units: dict[tuple[int, int], int] = {}
        for (bid, offer), units in pair(book, held).units.items():
            self._trade(bid, offer, units)

    def bounded(self, order: int, least: int, most: int) -> Self | None:
        """Returns the best allocation with the order's holding in these bounds, or None."""
        new = copy(self)
        new.held, new.least, new.most = [*self.held], [*self.least], [*self.most]
        new.takes_from, new.gives_to = [*self.takes_from], [*self.gives_to]
        new.units = self.units.copy()
        new.least[order], new.most[order] = least, most
        new._change(order, 0)
        while not least <= new.held[order] <= most:
            if not (new._raise(order) if new.held[order] < least else new._lower(order)):
                return None
        return new

    def _raise(self, order: int) -> bool:
        """Raises the order's holding, taking from the reachable order that values a unit least."""
        rings = rings_around(order, self.takes_from)
        if not (givers := sum(rings) & self.may_fall):
            return False
        chain = _chain_back(last(givers), rings, self.gives_to)
        self._pass_along(chain[::-1], self.least[order] - self.held[order])
        return True

    def _lower(self, order: int) -> bool:
        """Lowers the order's holding, giving to the reachable order that values a unit most."""
        rings = rings_around(order, self.gives_to)
        if not (takers := sum(rings) & self.may_rise):
            return False
        chain = _chain_back(first(takers), rings, self.takes_from)
        self._pass_along(chain, self.held[order] - self.most[order])
        return True

    def _pass_along(self, chain: list[int], wanted: int) -> None:
        """Each order of the chain takes from the next, as much as the tightest link allows."""
        taker, giver, is_bid = chain[0], chain[-1], self.book.is_bid
        units = min(
            wanted,
            self.most[taker] - self.held[taker],
            self.held[giver] - self.least[giver],
            *(self.units[after, n] for n, after in pairwise(chain) if not is_bid[n]),
        )
        for n, after in pairwise(chain):
            if is_bid[n]:
                self._trade(n, after, units)
            else:
                self._trade(after, n, -units)
        self._change(taker, units)
        self._change(giver, -units)

    def _trade(self, bid: int, offer: int, more: int) -> None:
        before = self.units.pop((bid, offer), 0)
        if after := before + more:
            self.units[bid, offer] = after
        if not (before and after):
            self.takes_from[offer] ^= 1 << bid
            self.gives_to[bid] ^= 1 << offer

    def _change(self, n: int, more: int) -> None:
        self.held[n] += more
        self.score += more * self.book.worth[n]
        self.may_fall = self.may_fall & ~(1 << n) | (self.held[n] > self.least[n]) << n
        self.may_rise = self.may_rise & ~(1 << n) | (self.held[n] < self.most[n]) << n


def rings_around(order: int, links: list[int], avoiding: int = 0) -> list[int]:
    """Returns the sets of orders that are no links away, one link away, and so on."""
    rings, ring, seen = [], 1 << order, avoiding
    while ring:
        rings.append(ring)
        seen |= ring
        beyond = 0
        while ring:
            n = ring.bit_length() - 1
            beyond |= links[n]
            ring ^= 1 << n
        ring = beyond & ~seen
    return rings


def _chain_back(end: int, rings: list[int], links_back: list[int]) -> list[int]:
    """Returns a shortest chain from `end` to the order at the rings' centre."""
    distance = next(n for n, ring in enumerate(rings) if ring >> end & 1)
    chain = [end]
    for ring in reversed(rings[:distance]):
        chain.append(first(ring & links_back[chain[-1]]))
    return chain
