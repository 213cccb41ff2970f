"""Tells each order that was not fully matched why, and what would have changed it."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from operator import attrgetter

from gridswap.market.units import mw_text, price_text
from gridswap_auction.trading.rules.quotes import Quote
from gridswap_contracts.vocabulary import Side

_prices = attrgetter("all_in", "availability")


def explain_side(
    own: Sequence[Quote], opposite: Sequence[Quote], matched_w: Mapping[Quote, int], matching: str
) -> Iterator[str]:
    """Yields an explanation for each order in `own`.

    No explanation names another participant or gives its volume.
    """
    if not own:
        return
    are_bids = own[0].order.side is Side.BID
    placed = _BestPrices(opposite, are_offers=are_bids)
    left = _BestPrices(
        [other for other in opposite if matched_w.get(other, 0) < other.volume_w],
        are_offers=are_bids,
    )
    for quote in own:
        done_w = matched_w.get(quote, 0)
        summary = _summary(done_w, quote.volume_w)
        if done_w == quote.volume_w:
            yield summary
        else:
            yield f"{summary} {_why_not_more(quote, placed, left, matching)}"


class _BestPrices:
    """Holds one side's prices, except those that another order equals or beats in both parts.

    Bids' prices are negated, so that lower is keener on either side. So are the prices that
    are compared with them.
    """

    def __init__(self, quotes: Iterable[Quote], *, are_offers: bool) -> None:
        self.are_offers = are_offers
        self.all_in: list[Decimal] = []  # rising
        self.availability: list[Decimal] = []  # falling
        for all_in, availability in sorted(map(_prices if are_offers else _negated, quotes)):
            if not self.all_in or availability < self.availability[-1]:
                self.all_in.append(all_in)
                self.availability.append(availability)

    def any_qualifies(self, all_in: Decimal, availability: Decimal) -> bool:
        keen_enough = bisect_right(self.all_in, all_in)
        return keen_enough > 0 and self.availability[keen_enough - 1] <= availability

    def nearest_to(self, own_all_in: Decimal, own_availability: Decimal) -> tuple[Decimal, Decimal]:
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


def _negated(quote: Quote) -> tuple[Decimal, Decimal]:
    return -quote.all_in, -quote.availability


def _why_not_more(quote: Quote, placed: _BestPrices, left: _BestPrices, matching: str) -> str:
    other_side = "offer" if placed.are_offers else "bid"
    if not placed.all_in:
        return f"There was no {other_side} on this constraint in this period."
    # Optimal matching has no turns: it may ignore an order for one with a worse price.
    no_gain = (
        " Optimal matching found no way to trade more of this order and gain more in total."
        if matching == "optimal"
        else ""
    )
    signed = _prices(quote) if placed.are_offers else _negated(quote)
    if left.any_qualifies(*signed):
        own_step = "all or nothing" if quote.step_w == quote.volume_w else mw_text(quote.step_w)
        or_price = ", or would have undercut the single clearing price" if matching == "A" else ""
        return (
            f"Some {other_side} volume qualified on price, but did not fit both orders' steps "
            f"(yours is {own_step}){or_price}.{no_gain}"
        )

    prices = _prices_text(quote.all_in, quote.availability, matching)
    if not placed.any_qualifies(*signed):
        reason = f"No {other_side} qualified at your {prices}."
    elif placed.are_offers:
        reason = f"Every offer that qualified at your {prices} was used up.{no_gain}"
    else:
        reason = f"Every bid that qualified at your {prices} was filled.{no_gain}"
    if not left.all_in:
        return f"{reason} No {other_side} had volume left at any price."
    nearest = _prices_text(*left.nearest_to(*signed), matching)
    return f"{reason} At {nearest} it would have qualified for volume that was left."


@lru_cache(maxsize=16_384)
def _summary(matched_w: int, volume_w: int) -> str:
    return f"Matched {mw_text(matched_w)} of {mw_text(volume_w)}."


def _prices_text(all_in: Decimal, availability: Decimal, matching: str) -> str:
    if matching == "A":
        return price_text(all_in)
    return f"{price_text(all_in)} all-in and {price_text(availability)} availability"
