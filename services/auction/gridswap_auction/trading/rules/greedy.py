"""Greedy matching of one constraint and period: the highest bid takes the best offers first."""

from collections.abc import Iterable, Sequence
from math import lcm

from gridswap_auction.trading.rules.qualification import AtOrBelow, first, members, set_of
from gridswap_auction.trading.rules.quotes import Match, Quote


def bids_in_turn(bids: Iterable[Quote]) -> list[Quote]:
    return sorted(bids, key=lambda bid: (-bid.all_in, bid.position))


def offers_in_turn(offers: Iterable[Quote], matching: str) -> list[Quote]:
    if matching == "B1":
        return sorted(offers, key=lambda offer: (offer.availability, offer.all_in, offer.position))
    return sorted(offers, key=lambda offer: (offer.all_in, offer.availability, offer.position))


def match_greedily(bids: Iterable[Quote], offers: Iterable[Quote], matching: str) -> list[Match]:
    """Returns the matches in the order they were made. The order of the input does not matter."""
    book = _Book(bids_in_turn(bids), offers_in_turn(offers, matching))
    book.fill(first_bid=book.bids.start)
    while (off_step := book.latest_off_step()) is not None:
        book.fill(first_bid=book.limit_to_step(off_step))
    return book.sweep(one_price=matching == "A")


def swept(bids: Iterable[Quote], offers: Iterable[Quote], matches: Iterable[Match]) -> list[Match]:
    """Returns `matches`, made some other way, followed by any that B1's last step can add."""
    book = _Book(bids_in_turn(bids), offers_in_turn(offers, "B1"))
    number = {quote: n for n, quote in enumerate(book.quotes)}
    for made in matches:
        book.made.append((number[made.bid], number[made.offer], made.volume_w))
        book.matched_w[number[made.bid]] += made.volume_w
        book.matched_w[number[made.offer]] += made.volume_w
    return book.sweep(one_price=False)


class _Book:
    """Orders are numbered in turn, offers first. So the best of a set of offers is its first."""

    def __init__(self, bids: Sequence[Quote], offers: Sequence[Quote]) -> None:
        self.quotes = [*offers, *bids]
        self.offers, self.bids = range(len(offers)), range(len(offers), len(self.quotes))
        by_all_in = AtOrBelow(enumerate(offer.all_in for offer in offers))
        by_availability = AtOrBelow(enumerate(offer.availability for offer in offers))
        self.cheap_enough = {n: by_all_in(bid.all_in) for n, bid in enumerate(bids, len(offers))}
        self.qualifying = {
            bid: cheap & by_availability(self.quotes[bid].availability)
            for bid, cheap in self.cheap_enough.items()
        }
        self.step_w = [quote.step_w for quote in self.quotes]
        self.limit_w = [quote.volume_w for quote in self.quotes]
        self.matched_w = [0] * len(self.quotes)
        self.below_limit = (1 << len(offers)) - 1
        self.made: list[tuple[int, int, int]] = []

    def fill(self, first_bid: int) -> None:
        """Matches up to each order's limit, ignoring steps."""
        limit_w, matched_w, below_limit = self.limit_w, self.matched_w, self.below_limit
        for bid in range(first_bid, self.bids.stop):
            if not below_limit & self.cheap_enough[bid]:
                break  # Later bids are no higher.
            wanted_w = limit_w[bid]
            while wanted_w and (offers := below_limit & self.qualifying[bid]):
                offer = first(offers)
                volume_w = limit_w[offer] - matched_w[offer]
                if volume_w > wanted_w:
                    volume_w = wanted_w
                else:
                    below_limit ^= 1 << offer
                self.made.append((bid, offer, volume_w))
                wanted_w -= volume_w
                matched_w[offer] += volume_w
            matched_w[bid] = limit_w[bid] - wanted_w
        self.below_limit = below_limit

    def latest_off_step(self) -> int | None:
        matched_w, step_w = self.matched_w, self.step_w
        for bid, offer, _ in reversed(self.made):
            if matched_w[offer] % step_w[offer]:
                return offer
            if matched_w[bid] % step_w[bid]:
                return bid
        return None

    def limit_to_step(self, order: int) -> int:
        """Lowers an order's limit, and undoes the bids that this can affect. Returns the first."""
        made, matched_w = self.made, self.matched_w
        self.limit_w[order] = matched_w[order] - matched_w[order] % self.step_w[order]
        # Bids before the order's first match would only do the same again.
        bid = self.bids.stop
        while matched_w[order] or (made and made[-1][0] == bid):
            bid, offer, volume_w = made.pop()
            matched_w[bid] -= volume_w
            matched_w[offer] -= volume_w
            self.below_limit |= 1 << offer
        if not self.limit_w[order]:
            self.below_limit &= ~(1 << order)
        return bid

    def sweep(self, *, one_price: bool) -> list[Match]:
        """Lifts the limits, and matches what is left wherever both steps allow."""
        quotes, step_w = self.quotes, self.step_w
        volumes_w = {(bid, offer): volume_w for bid, offer, volume_w in self.made}
        left_w = [q.volume_w - done_w for q, done_w in zip(quotes, self.matched_w, strict=True)]
        unsold = set_of(offer for offer in self.offers if left_w[offer])
        for bid in self.bids:
            for offer in members(unsold & self.qualifying[bid]):
                if not left_w[bid]:
                    break
                volume_w = min(left_w[bid], left_w[offer])
                volume_w -= volume_w % lcm(step_w[bid], step_w[offer])
                if volume_w and not (one_price and self._crosses([*volumes_w, (bid, offer)])):
                    volumes_w[bid, offer] = volumes_w.get((bid, offer), 0) + volume_w
                    left_w[bid] -= volume_w
                    left_w[offer] -= volume_w
        return [Match(quotes[bid], quotes[offer], w) for (bid, offer), w in volumes_w.items()]

    def _crosses(self, pairs: Sequence[tuple[int, int]]) -> bool:
        """Returns whether one price for all would pay some seller less than it asked."""
        lowest_bid, highest_offer = max(bid for bid, _ in pairs), max(offer for _, offer in pairs)
        return self.quotes[highest_offer].all_in > self.quotes[lowest_bid].all_in
