"""Tells each order that was not fully matched why, and what would have changed it."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from math import gcd

from gridswap.market.network import rate_terms
from gridswap.market.units import PENNY, mw_text, price_text
from gridswap_auction.trading.rules.quotes import Quote
from gridswap_auction.trading.rules.rates import ALIKE, BookFactors, WholeFactors, whole_factors
from gridswap_contracts.vocabulary import Side

_NO_COVER = "a seller must relieve every constraint that its buyer would escape."


def explain_side(
    own: Sequence[Quote], opposite: Sequence[Quote], matched_w: Mapping[Quote, int], matching: str
) -> Iterator[str]:
    """Yields an explanation for each order in `own`, in its owner's MW and prices.

    No explanation names another participant or gives its volume or its factor.
    """
    if not own:
        return
    are_bids = own[0].order.side is Side.BID
    factors = whole_factors(own, opposite) if are_bids else whole_factors(opposite, own)
    placed = _OtherSide(opposite, factors, are_offers=are_bids)
    unfilled = [other for other in opposite if matched_w.get(other, 0) < other.volume_w]
    left = _OtherSide(unfilled, factors, are_offers=are_bids)
    for quote in own:
        done_w = matched_w.get(quote, 0)
        summary = _summary(done_w, quote.volume_w)
        if done_w == quote.volume_w:
            yield summary
        else:
            yield f"{summary} {_why_not_more(quote, factors.of[quote], placed, left, matching)}"


class _BestPrices:
    """Holds prices in pence, except those that another order equals or beats in both parts.

    Bids' prices are negated, so that lower is keener on either side. So are the prices that
    are compared with them.
    """

    def __init__(self, prices: Iterable[tuple[int, int]]) -> None:
        self.all_in: list[int] = []  # rising
        self.availability: list[int] = []  # falling
        for all_in, availability in sorted(prices):
            if not self.all_in or availability < self.availability[-1]:
                self.all_in.append(all_in)
                self.availability.append(availability)

    def any_qualifies(self, all_in: int, availability: int) -> bool:
        keen_enough = bisect_right(self.all_in, all_in)
        return keen_enough > 0 and self.availability[keen_enough - 1] <= availability

    def nearest_to(self, own_all_in: int, own_availability: int) -> tuple[int, int]:
        """Returns the least change to an order's two prices that makes one of these qualify."""
        options = []
        for n in range((bisect_right(self.all_in, own_all_in) or 1) - 1, len(self.all_in)):
            all_in, availability = self.all_in[n], self.availability[n]
            if all_in < own_all_in:
                all_in = own_all_in
            if availability <= own_availability:
                options.append((all_in + own_availability, abs(all_in), abs(own_availability)))
                break  # The rest ask more all-in, and spare nothing.
            options.append((all_in + availability, abs(all_in), abs(availability)))
        return min(options)[1:]


class _OtherSide:
    """Holds one side's orders, to quote their best prices in the terms of any order opposite."""

    def __init__(self, quotes: Sequence[Quote], factors: BookFactors, *, are_offers: bool) -> None:
        self.are_offers, self.empty = are_offers, not quotes
        self.sign = sign = 1 if are_offers else -1
        self._seen: dict[WholeFactors, _BestPrices] = {}
        self._best: list[tuple[int, int, WholeFactors]] = []
        self.weighted = factors.precision > 1
        """Some factor is neither 0 nor 1."""
        if factors.all_alike:
            prices = [(sign * q.all_in_pence, sign * q.availability_pence) for q in quotes]
            self._seen[ALIKE] = _BestPrices(prices)
        else:
            self._best = [*_unbeaten(quotes, factors, sign)]

    def seen_by(self, own: WholeFactors) -> _BestPrices:
        """Returns the prices at which an order with these factors would just qualify."""
        if (seen := self._seen.get(own)) is None:
            prices = []
            for all_in, availability, its in self._best:
                if terms := rate_terms(own, its) if self.are_offers else rate_terms(its, own):
                    mine, theirs = terms if self.are_offers else terms[::-1]
                    prices.append((-(-all_in * mine // theirs), -(-availability * mine // theirs)))
            seen = self._seen[own] = _BestPrices(prices)
        return seen


def _unbeaten(
    quotes: Iterable[Quote], factors: BookFactors, sign: int
) -> Iterator[tuple[int, int, WholeFactors]]:
    """Orders whose factors are in proportion rank alike for everyone, so only the best matter."""
    alike, scale = defaultdict(list), sign * factors.precision
    for quote in quotes:
        if own := (its := factors.of[quote])[0]:
            all_in, availability = quote.all_in_pence, quote.availability_pence
            alike[_in_lowest_terms(its)].append(
                (availability * scale // own, all_in * scale // own, all_in, availability, its)
            )
    for group in alike.values():
        keenest = None
        for _, for_relief, all_in, availability, its in sorted(group):
            if keenest is None or for_relief < keenest:
                keenest = for_relief
                yield sign * all_in, sign * availability, its


@lru_cache(maxsize=16_384)
def _in_lowest_terms(factors: WholeFactors) -> WholeFactors:
    common = gcd(*factors)
    return tuple(factor // common for factor in factors)


def _why_not_more(
    quote: Quote, factors: WholeFactors, placed: _OtherSide, left: _OtherSide, matching: str
) -> str:
    other_side = "offer" if placed.are_offers else "bid"
    if not factors[0]:
        return (
            "Your site's sensitivity factor on this constraint is not above 0, so it cannot trade."
        )
    if placed.empty:
        return f"There was no {other_side} on this constraint in this period."
    # Optimal matching has no turns: it may ignore an order for one with a worse price.
    no_gain = (
        " Optimal matching found no way to trade more of this order and gain more in total."
        if matching == "optimal"
        else ""
    )
    signed = placed.sign * quote.all_in_pence, placed.sign * quote.availability_pence
    still_open = left.seen_by(factors)
    if still_open.any_qualifies(*signed):
        own_step = "all or nothing" if quote.step_w == quote.volume_w else mw_text(quote.step_w)
        at_rate = " at the rate between the two sites" if placed.weighted else ""
        or_price = ", or would have undercut the single clearing price" if matching == "A" else ""
        return (
            f"Some {other_side} volume qualified on price, but did not fit both orders' steps "
            f"(yours is {own_step}){at_rate}{or_price}.{no_gain}"
        )

    if not (ever_open := placed.seen_by(factors)).all_in:
        return f"No {other_side} could trade with yours at any price: {_NO_COVER}"
    prices = _prices_text(quote.all_in_pence, quote.availability_pence, matching)
    if not ever_open.any_qualifies(*signed):
        at_rates = ", once sensitivity factors were counted" if placed.weighted else ""
        reason = f"No {other_side} qualified at your {prices}{at_rates}."
    elif placed.are_offers:
        reason = f"Every offer that qualified at your {prices} was used up.{no_gain}"
    else:
        reason = f"Every bid that qualified at your {prices} was filled.{no_gain}"
    if not still_open.all_in:
        which = "" if left.empty else " that could trade with yours"
        return f"{reason} No {other_side}{which} had volume left at any price."
    nearest = _prices_text(*still_open.nearest_to(*signed), matching)
    return f"{reason} At {nearest} it would have qualified for volume that was left."


@lru_cache(maxsize=16_384)
def _summary(matched_w: int, volume_w: int) -> str:
    return f"Matched {mw_text(matched_w)} of {mw_text(volume_w)}."


def _prices_text(all_in_pence: int, availability_pence: int, matching: str) -> str:
    if matching == "A":
        return _pence_text(all_in_pence)
    return f"{_pence_text(all_in_pence)} all-in and {_pence_text(availability_pence)} availability"


@lru_cache(maxsize=65_536)
def _pence_text(pence: int) -> str:
    return price_text(pence * PENNY)
