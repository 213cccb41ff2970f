"""Greedy matching of one constraint and period: the highest bid takes the best offers first."""

from collections.abc import Iterable, Sequence
from math import lcm

from gridswap_auction.rules.quotes import Match, Quote, qualifies


def bids_in_turn(bids: Iterable[Quote]) -> list[Quote]:
    return sorted(bids, key=lambda bid: (-bid.all_in, bid.position))


def offers_in_turn(offers: Iterable[Quote], matching: str) -> list[Quote]:
    if matching == "B1":
        return sorted(offers, key=lambda offer: (offer.availability, offer.all_in, offer.position))
    return sorted(offers, key=lambda offer: (offer.all_in, offer.availability, offer.position))


def match(bids: Iterable[Quote], offers: Iterable[Quote], matching: str) -> list[Match]:
    """The matches, in the order in which they were made. The order of the input is immaterial."""
    book = _Book(bids_in_turn(bids), offers_in_turn(offers, matching))
    book.fill(first_bid=0)
    while off_step := book.latest_off_step():
        book.fill(first_bid=book.limit_to_step(off_step))
    return book.sweep(one_price=matching == "A")


class _Book:
    def __init__(self, bids: Sequence[Quote], offers: Sequence[Quote]) -> None:
        self.bids, self.offers = bids, offers
        self.turn = {bid: n for n, bid in enumerate(bids)}
        self.limit_w = {quote: quote.volume_w for quote in (*bids, *offers)}
        self.matched_w = dict.fromkeys(self.limit_w, 0)
        self.made: list[tuple[Quote, Quote, int]] = []

    def fill(self, first_bid: int) -> None:
        """Matches up to each order's limit, ignoring steps."""
        limit_w, matched_w = self.limit_w, self.matched_w
        offers = [offer for offer in self.offers if matched_w[offer] < limit_w[offer]]
        for bid in self.bids[first_bid:]:
            wanted_w = limit_w[bid]
            for offer in [*offers]:
                if not wanted_w:
                    break
                if qualifies(offer, bid):
                    volume_w = min(wanted_w, limit_w[offer] - matched_w[offer])
                    self.made.append((bid, offer, volume_w))
                    wanted_w -= volume_w
                    matched_w[offer] += volume_w
                    if matched_w[offer] == limit_w[offer]:
                        offers.remove(offer)
            matched_w[bid] = limit_w[bid] - wanted_w

    def latest_off_step(self) -> Quote | None:
        for bid, offer, _ in reversed(self.made):
            for quote in (offer, bid):
                if self.matched_w[quote] % quote.step_w:
                    return quote
        return None

    def limit_to_step(self, quote: Quote) -> int:
        """Lowers an order's limit, and undoes the bids that this can affect. Returns the first."""
        self.limit_w[quote] = self.matched_w[quote] - self.matched_w[quote] % quote.step_w
        # Bids before the order's first match would only do the same again.
        first_bid = next(self.turn[made[0]] for made in self.made if quote in made)
        while self.made and self.turn[self.made[-1][0]] >= first_bid:
            bid, offer, volume_w = self.made.pop()
            self.matched_w[bid] -= volume_w
            self.matched_w[offer] -= volume_w
        return first_bid

    def sweep(self, *, one_price: bool) -> list[Match]:
        """Lifts the limits, and matches what is left wherever both steps allow."""
        volumes_w = {(bid, offer): volume_w for bid, offer, volume_w in self.made}
        left_w = {quote: quote.volume_w - total for quote, total in self.matched_w.items()}
        offers = [offer for offer in self.offers if left_w[offer]]
        for bid in self.bids:
            for offer in offers:
                if not left_w[bid]:
                    break
                if not qualifies(offer, bid):
                    continue
                volume_w = min(left_w[bid], left_w[offer])
                volume_w -= volume_w % lcm(bid.step_w, offer.step_w)
                if volume_w and not (one_price and _crosses([*volumes_w, (bid, offer)])):
                    volumes_w[bid, offer] = volumes_w.get((bid, offer), 0) + volume_w
                    left_w[bid] -= volume_w
                    left_w[offer] -= volume_w
        return [Match(bid, offer, volume_w) for (bid, offer), volume_w in volumes_w.items()]


def _crosses(pairs: Sequence[tuple[Quote, Quote]]) -> bool:
    """Whether one price for all would pay some seller less than it asked."""
    return max(offer.all_in for _, offer in pairs) > min(bid.all_in for bid, _ in pairs)
