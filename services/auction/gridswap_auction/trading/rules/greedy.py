"""Greedy matching of one constraint and period: the highest bid takes the best offers first."""

from collections.abc import Iterable, Sequence
from math import gcd, lcm

from gridswap_auction.trading.rules.qualification import set_of
from gridswap_auction.trading.rules.quotes import Match, Quote
from gridswap_auction.trading.rules.rates import Exchange
from gridswap_auction.trading.rules.turns import Turns

MOST_BLOCKS_GIVEN_BACK = 100

_Pair = tuple[int, int]
"""The numbers of a bid and an offer."""
_Volumes = dict[_Pair, tuple[int, int]]
"""The watts bought and the watts sold."""


def match_greedily(
    bids: Sequence[Quote], offers: Sequence[Quote], matching: str, block_w: int
) -> list[Match]:
    """Returns the matches in the order they were made. The order of the input does not matter."""
    turns = Turns(bids, offers, matching)
    book = _Book(turns, block_w)
    book.fill(first_bid=turns.bids.start)
    while (off_step := book.latest_off_step()) is not None:
        book.fill(first_bid=book.limit_to_step(off_step))
    return _sweep(turns, book.rounded_up(), one_price=matching == "A")


def swept(bids: Sequence[Quote], offers: Sequence[Quote], matches: Iterable[Match]) -> list[Match]:
    """Returns `matches`, made some other way, followed by any that B1's last step can add."""
    turns = Turns(bids, offers, "B1")
    number = {quote: n for n, quote in enumerate(turns.quotes)}
    made = {(number[m.bid], number[m.offer]): (m.bought_w, m.volume_w) for m in matches}
    return _sweep(turns, made, one_price=False)


class _Book:
    """Each side of a match is a whole number of blocks, whatever the rate."""

    def __init__(self, turns: Turns, block_w: int) -> None:
        self.turns = turns
        self.step_w = [quote.step_w for quote in turns.quotes]
        self.block_w = gcd(block_w, *self.step_w)
        self.limit_w = [quote.volume_w for quote in turns.quotes]
        self.matched_w = [0] * len(turns.quotes)
        self.spare_w = [0] * len(turns.offers)
        """How much more of each offer its buyers could pay for."""
        self.below_limit = (1 << len(turns.offers)) - 1
        self.made: list[tuple[int, int, int, int, int]] = []
        """The bid, the offer, and the watts bought, sold and spare."""

    def fill(self, first_bid: int) -> None:
        """Matches up to each order's limit, ignoring steps."""
        turns, factors, block_w = self.turns, self.turns.factors, self.block_w
        limit_w, matched_w, below_limit = self.limit_w, self.matched_w, self.below_limit
        for bid in range(first_bid, turns.bids.stop):
            if not below_limit & turns.cheap_enough[bid]:
                break  # Later bids are no higher.
            wanted_w = limit_w[bid]
            if not (wanted_w and below_limit & turns.may_qualify[bid]):
                continue
            for offer in turns.best_first(bid, below_limit):
                on_sale_w = limit_w[offer] - matched_w[offer]
                if factors[bid] == factors[offer]:  # This is the usual case, so it is kept quick.
                    bought_w = sold_w = wanted_w if wanted_w < on_sale_w else on_sale_w
                    spare_w = 0
                else:
                    terms = turns.exchange(bid, offer)
                    bought_w, sold_w = terms.largest(wanted_w, on_sale_w, block_w, block_w)
                    off_step = (wanted_w - bought_w) % self.step_w[bid]
                    if off_step and (back_w := self._give_back(bid, terms, wanted_w, on_sale_w)):
                        last = self.made[-1][1]
                        below_limit |= (matched_w[last] < limit_w[last]) << last
                        wanted_w += back_w
                        bought_w, sold_w = terms.largest(wanted_w, on_sale_w, block_w, block_w)
                    if not bought_w:
                        continue
                    spare_w = terms.spare_w(bought_w, sold_w, block_w)
                    self.spare_w[offer] += spare_w
                if sold_w == on_sale_w:
                    below_limit ^= 1 << offer
                self.made.append((bid, offer, bought_w, sold_w, spare_w))
                matched_w[offer] += sold_w
                wanted_w -= bought_w
                if not wanted_w:
                    break
            matched_w[bid] = limit_w[bid] - wanted_w
        self.below_limit = below_limit

    def _give_back(self, bid: int, terms: Exchange, wanted_w: int, on_sale_w: int) -> int:
        """Trims the bid's last match, if that lets the next offer fill it. Returns the watts.

        A bid's last piece can be too small to pay for rounding its seller up to a block.
        """
        if not self.made or self.made[-1][0] != bid:
            return 0
        _, last, bought_w, sold_w, spare_w = self.made[-1]
        block_w, last_terms = self.block_w, self.turns.exchange(bid, last)
        for back_w in range(block_w, bought_w, block_w)[:MOST_BLOCKS_GIVEN_BACK]:
            needed_w = terms.least_sold_w(wanted_w + back_w, block_w)
            if needed_w > on_sale_w:
                break
            kept_w = bought_w - back_w
            still_sold_w = last_terms.least_sold_w(kept_w, block_w)
            if (
                terms.allows(wanted_w + back_w, needed_w)
                and last_terms.allows(kept_w, still_sold_w)
                and (sold_w - still_sold_w) % self.step_w[last] == 0
            ):
                still_spare_w = last_terms.spare_w(kept_w, still_sold_w, block_w)
                self.made[-1] = bid, last, kept_w, still_sold_w, still_spare_w
                self.matched_w[last] += still_sold_w - sold_w
                self.spare_w[last] += still_spare_w - spare_w
                return back_w
        return 0

    def latest_off_step(self) -> int | None:
        """An offer counts as on its step if its buyers can pay to round it up."""
        matched_w, step_w, spare_w = self.matched_w, self.step_w, self.spare_w
        for bid, offer, _, _, _ in reversed(self.made):
            if -matched_w[offer] % step_w[offer] > spare_w[offer]:
                return offer
            if matched_w[bid] % step_w[bid]:
                return bid
        return None

    def limit_to_step(self, order: int) -> int:
        """Lowers an order's limit, and undoes the bids that this can affect. Returns the first."""
        made, matched_w = self.made, self.matched_w
        self.limit_w[order] = matched_w[order] - matched_w[order] % self.step_w[order]
        # Bids before the order's first match would only do the same again.
        bid = self.turns.bids.stop
        while matched_w[order] or (made and made[-1][0] == bid):
            bid, offer, bought_w, sold_w, spare_w = made.pop()
            matched_w[bid] -= bought_w
            matched_w[offer] -= sold_w
            self.spare_w[offer] -= spare_w
            self.below_limit |= 1 << offer
        if not self.limit_w[order]:
            self.below_limit &= ~(1 << order)
        return bid

    def rounded_up(self) -> _Volumes:
        """Returns the matches with each offer on its step. Its latest buyers take the extra."""
        volumes = {
            (bid, offer): (bought_w, sold_w) for bid, offer, bought_w, sold_w, _ in self.made
        }
        for bid, offer, bought_w, sold_w, spare_w in reversed(self.made):
            if spare_w and (extra_w := min(spare_w, -self.matched_w[offer] % self.step_w[offer])):
                volumes[bid, offer] = bought_w, sold_w + extra_w
                self.matched_w[offer] += extra_w
        return volumes


def _sweep(turns: Turns, made: _Volumes, *, one_price: bool) -> list[Match]:
    """Lifts the limits, and matches what is left wherever both steps allow."""
    quotes = turns.quotes
    left_w = [quote.volume_w for quote in quotes]
    for (bid, offer), (bought_w, sold_w) in made.items():
        left_w[bid] -= bought_w
        left_w[offer] -= sold_w
    unsold = set_of(offer for offer in turns.offers if left_w[offer])
    for bid in turns.bids:
        if not (left_w[bid] and unsold & turns.may_qualify[bid]):
            continue
        for offer in turns.best_first(bid, unsold):
            bid_step_w, offer_step_w = quotes[bid].step_w, quotes[offer].step_w
            if turns.factors[bid] == turns.factors[offer]:
                both_w = min(left_w[bid], left_w[offer])
                bought_w = sold_w = both_w - both_w % lcm(bid_step_w, offer_step_w)
            else:
                bought_w, sold_w = turns.exchange(bid, offer).largest(
                    left_w[bid], left_w[offer], bid_step_w, offer_step_w
                )
            if bought_w and not (one_price and _crosses(turns, made, bid, offer)):
                bought_before_w, sold_before_w = made.get((bid, offer), (0, 0))
                made[bid, offer] = bought_before_w + bought_w, sold_before_w + sold_w
                left_w[bid] -= bought_w
                left_w[offer] -= sold_w
                if not left_w[bid]:
                    break
    return [
        Match(quotes[bid], quotes[offer], sold_w, bought_w)
        for (bid, offer), (bought_w, sold_w) in made.items()
    ]


def _crosses(turns: Turns, made: _Volumes, bid: int, offer: int) -> bool:
    """Returns whether this pair would put one price for all below what some seller asked."""
    lowest_bid, highest_offer = map(max, zip(*made, strict=True)) if made else (bid, offer)
    if bid <= lowest_bid and offer <= highest_offer:
        return False
    return not turns.cheap_enough[max(bid, lowest_bid)] >> max(offer, highest_offer) & 1
