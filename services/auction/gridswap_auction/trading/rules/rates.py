"""The rates between one book's orders, in whole numbers. Fractions are too slow for its pairs."""

from collections.abc import Sequence
from math import lcm
from typing import NamedTuple

from gridswap.market.network import rate_terms
from gridswap_auction.trading.rules.quotes import Quote

WholeFactors = tuple[int, ...]
ALIKE = (1,)
"""Every order has these factors, in a book where all have the same."""


class BookFactors(NamedTuple):
    of: dict[Quote, WholeFactors]
    precision: int
    """With this, `price * precision // factor` compares exactly as `price / factor` does."""
    all_alike: bool


def whole_factors(bids: Sequence[Quote], offers: Sequence[Quote]) -> BookFactors:
    """Returns each order's factors on one scale, with 0 for any that is negative.

    A constraint that no buyer would escape decides no rate, and is left out.
    """
    quotes = [*bids, *offers]
    factors = [quote.factors for quote in quotes]
    if not factors or (factors.count(factors[0]) == len(factors) and factors[0][0] > 0):
        return BookFactors(dict.fromkeys(quotes, ALIKE), 1, all_alike=True)
    columns = [
        [factor.as_integer_ratio() for factor in column]
        for n, column in enumerate(zip(*factors, strict=True))
        if n == 0 or any(column[: len(bids)])
    ]
    scale = lcm(*{bottom for column in columns for _, bottom in column})
    whole = [[top * scale // bottom if top > 0 else 0 for top, bottom in each] for each in columns]
    of = dict(zip(quotes, zip(*whole, strict=True), strict=True))
    return BookFactors(of, max(map(max, whole)) ** 2, all_alike=False)


def at_par(bids: Sequence[Quote], offers: Sequence[Quote]) -> bool:
    """Returns whether every pair's rate is 1."""
    factors = whole_factors(bids, offers).of
    buyers, sellers = {factors[bid] for bid in bids}, {factors[offer] for offer in offers}
    rates = (rate_terms(buyer, seller) for buyer in buyers for seller in sellers)
    return all(terms is not None and terms[0] == terms[1] for terms in rates)


class Exchange(NamedTuple):
    """For each of the buyer's watts, the seller gives from `least` to `most` of its own.

    The least is the pair's rate. The most is what the bid can pay for at both the offer's prices,
    and leaves room to round the seller up. At a rate of 1 there is nothing to round.
    """

    least_top: int
    least_bottom: int
    most_top: int
    most_bottom: int

    def allows(self, bought_w: int, sold_w: int) -> bool:
        gives_enough = sold_w * self.least_bottom >= bought_w * self.least_top
        return gives_enough and sold_w * self.most_bottom <= bought_w * self.most_top

    def least_sold_w(self, bought_w: int, block_w: int) -> int:
        return -(-bought_w * self.least_top // (self.least_bottom * block_w)) * block_w

    def spare_w(self, bought_w: int, sold_w: int, block_w: int) -> int:
        """Returns how much more of the seller's volume the buyer could pay for."""
        return bought_w * self.most_top // (self.most_bottom * block_w) * block_w - sold_w

    def largest(
        self, wanted_w: int, on_sale_w: int, bid_step_w: int, offer_step_w: int
    ) -> tuple[int, int]:
        """Returns the most that can be bought in these steps, and the least to sell for it."""
        top, bottom = self.least_top * bid_step_w, self.least_bottom * offer_step_w
        steps = min(wanted_w // bid_step_w, on_sale_w // offer_step_w * bottom // top)
        most = self.most_top * bid_step_w, self.most_bottom * offer_step_w
        steps = _last_to_fit(steps, top, bottom, *most)
        return steps * bid_step_w, -(-steps * top // bottom) * offer_step_w


def exchange(
    bid: Quote, offer: Quote, bid_factors: WholeFactors, offer_factors: WholeFactors
) -> Exchange | None:
    """Returns the terms on which a pair can trade, or None if the offer does not qualify."""
    if (terms := rate_terms(bid_factors, offer_factors)) is None:
        return None
    top, bottom = terms
    pays, asks = bid.all_in_pence, offer.all_in_pence
    if offer.availability_pence * pays > bid.availability_pence * asks:
        pays, asks = bid.availability_pence, offer.availability_pence
    if asks * top > pays * bottom:
        return None
    if top == bottom:
        return Exchange(1, 1, 1, 1)
    if not asks:  # Any bid can pay for all of an offer that is free.
        return Exchange(top, bottom, top + offer.volume_w * bottom, bottom)
    return Exchange(top, bottom, pays, asks)


def _last_to_fit(x: int, low_top: int, low_bottom: int, high_top: int, high_bottom: int) -> int:
    """Returns the greatest n up to x with a whole number between n x low and n x high.

    Counting down could take millions of tries. This swaps the axes, as Euclid's algorithm does.
    """
    y = x * high_top // high_bottom
    if y * low_bottom >= x * low_top:
        return x
    whole, low_top = divmod(low_top, low_bottom)
    high_top -= whole * high_bottom
    y = _last_to_fit(y - whole * x, high_bottom, high_top, low_bottom, low_top)
    return y * low_bottom // low_top
