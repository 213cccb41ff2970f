"""Words for the results that look wrong when one product's line is read by itself."""

from collections.abc import Iterator
from fractions import Fraction

from gridswap.market.units import to_the_penny
from gridswap.wording import pounds
from gridswap_auction.reserve.rules.book import Book, Market, Outcome
from gridswap_auction.reserve.rules.links import links_of
from gridswap_contracts.reserve import Basket, OrderType, Rejection, SellOrder


def explanations(book: Book, outcome: Outcome) -> Iterator[tuple[str, str]]:
    """Yields the id of each sell order that needs an explanation, and the sentences."""
    for basket in book.baskets:
        is_linked = bool(links_of(basket, book.linked))
        for order in basket.orders:
            if sentences := list(_sentences(basket, order, outcome, is_linked)):
                yield order.order_id, " ".join(sentences)


def _sentences(
    basket: Basket, order: SellOrder, outcome: Outcome, is_linked: bool
) -> Iterator[str]:
    result = outcome.sold[order.order_id]
    legs = [
        (product, mw, Fraction(outcome.markets[Market(product, basket.start, basket.end)].price))
        for product, mw in sorted(order.mw.items())
        if mw and (len(order.mw) > 1 or result.ratio)
    ]
    asked, total_mw = Fraction(order.price), sum(mw for _, mw, _ in legs)
    mean = sum(mw * price for _, mw, price in legs) / Fraction(total_mw) if legs else asked
    if len(legs) > 1:
        each = " and ".join(f"{mw} MW of {name} at {_pounds(price)}" for name, mw, price in legs)
        yield (
            f"Its products are judged together: {each} average {_pounds(mean)}/MW/h, "
            f"{_compared(mean, asked)} the {_pounds(asked)} asked."
        )
    if result.ratio and order.type is OrderType.PARENT and mean < asked:
        sharers = {
            "basket": len(basket.orders) > 1,
            "loop": basket.loop_id,
            "flexible group": basket.flexible_group_id,
            "linked window": is_linked,
        }
        where = " and ".join(name for name, shares in sharers.items() if shares)
        yield f"It was taken below its price because the rest of its {where} made up the loss."
    if is_linked and result.reason is Rejection.BASKET_IN_THE_MONEY:
        yield "In a linked window, a unit is taken only for the same MW throughout."


def _compared(mean: Fraction, asked: Fraction) -> str:
    if mean == asked:
        return "exactly"
    side = "above" if mean > asked else "below"
    return f"just {side}" if to_the_penny(mean) == asked else side


def _pounds(price: Fraction) -> str:
    return pounds(to_the_penny(price))
