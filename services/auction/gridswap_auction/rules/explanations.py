"""Tells each order that was not fully matched why, and what would have changed it."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from gridswap.market.units import mw_text, price_text
from gridswap_auction.rules.quotes import Quote, qualifies
from gridswap_contracts.vocabulary import Side


def explain_side(
    own: Sequence[Quote], opposite: Sequence[Quote], matched_w: Mapping[Quote, int], matching: str
) -> Iterator[str]:
    """An explanation for each of `own`. None names another participant or gives its volume."""
    left = [other for other in opposite if matched_w.get(other, 0) < other.volume_w]
    for quote in own:
        done_w = matched_w.get(quote, 0)
        summary = f"Matched {mw_text(done_w)} of {mw_text(quote.volume_w)}."
        if done_w == quote.volume_w:
            yield summary
        else:
            yield f"{summary} {_why_not_more(quote, opposite, left, matching)}"


def _why_not_more(
    quote: Quote, opposite: Sequence[Quote], left: Sequence[Quote], matching: str
) -> str:
    is_bid = quote.order.side is Side.BID
    other_side = "offer" if is_bid else "bid"

    def any_qualifies(others: Sequence[Quote]) -> bool:
        return any(qualifies(o, quote) if is_bid else qualifies(quote, o) for o in others)

    if not opposite:
        return f"There was no {other_side} on this constraint in this period."
    if any_qualifies(left):
        own_step = "all or nothing" if quote.step_w == quote.volume_w else mw_text(quote.step_w)
        or_price = ", or would have undercut the single clearing price" if matching == "A" else ""
        return (
            f"Some {other_side} volume qualified on price, but did not fit both orders' steps "
            f"(yours is {own_step}){or_price}."
        )

    prices = _prices_text(quote.all_in, quote.availability, matching)
    if not any_qualifies(opposite):
        reason = f"No {other_side} qualified at your {prices}."
    elif is_bid:
        reason = f"Every offer that qualified at your {prices} was used up."
    else:
        reason = f"Every bid that qualified at your {prices} was filled."
    if not left:
        return f"{reason} No {other_side} had volume left at any price."
    nearest = _prices_text(*_nearest_prices(quote, left), matching)
    return f"{reason} At {nearest} it would have qualified for volume that was left."


def _nearest_prices(quote: Quote, left: Sequence[Quote]) -> tuple[Decimal, Decimal]:
    """The least change to an order's two prices that makes one of `left` qualify."""
    concede = max if quote.order.side is Side.BID else min
    options = (
        (concede(quote.all_in, other.all_in), concede(quote.availability, other.availability))
        for other in left
    )
    own_total = quote.all_in + quote.availability
    return min(options, key=lambda prices: (abs(prices[0] + prices[1] - own_total), prices))


def _prices_text(all_in: Decimal, availability: Decimal, matching: str) -> str:
    if matching == "A":
        return price_text(all_in)
    return f"{price_text(all_in)} all-in and {price_text(availability)} availability"
