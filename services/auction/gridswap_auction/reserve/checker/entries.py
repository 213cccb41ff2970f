"""A result answers its book: an entry for each order and market, and nothing besides."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime

from gridswap_auction.reserve.checker.violation import Rule, Violation, market_name
from gridswap_auction.reserve.rules.book import Book, Market, Outcome
from gridswap_contracts.reserve import OrderOutcome


def violations(book: Book, outcome: Outcome) -> Iterator[Violation]:
    sells = [order for basket in book.baskets for order in basket.orders]
    yield from _orders(
        "sell", [each.order_id for each in sells], [each.mw for each in sells], outcome.sold
    )
    buys = book.buy_orders
    yield from _orders(
        "buy", [each.order_id for each in buys], [[each.product] for each in buys], outcome.bought
    )
    yield from _markets(book, outcome)


def _orders(
    side: str,
    ids: Sequence[str],
    products: Sequence[Collection[str]],
    entries: Mapping[str, OrderOutcome],
) -> Iterator[Violation]:
    def mismatch(order_id: str, found: str) -> Violation:
        return Violation(f"{side} order {order_id}", Rule.ENTRIES, found)

    for order_id, its_products in zip(ids, products, strict=True):
        if (entry := entries.get(order_id)) is None:
            yield mismatch(order_id, "it has none")
        elif not entry.ratio.is_finite():
            yield mismatch(order_id, f"its ratio is {entry.ratio}")
        elif entry.executed_mw.keys() != set(its_products):
            executed = ", ".join(entry.executed_mw) or "nothing"
            yield mismatch(order_id, f"its result is for {executed}, not {', '.join(its_products)}")
    uses = Counter(ids)
    for order_id, count in uses.items():
        if count > 1:
            yield mismatch(order_id, f"{count} orders have this id")
    for order_id in sorted(entries.keys() - uses.keys()):
        yield mismatch(order_id, "the book has no such order")


def _markets(book: Book, outcome: Outcome) -> Iterator[Violation]:
    """Checks the markets. One with no MW bid or offered may be left out, or listed as empty."""
    ordered: set[tuple[str, datetime, datetime]] = {
        (product, basket.start, basket.end)
        for basket in book.baskets
        for order in basket.orders
        for product, mw in order.mw.items()
        if mw
    }
    ordered.update((each.product, each.start, each.end) for each in book.buy_orders if each.mw)
    for place in sorted(ordered.difference(outcome.markets)):
        yield Violation(market_name(Market(*place)), Rule.ENTRIES, "it has none")
    for market, entry in outcome.markets.items():
        if not entry.price.is_finite():
            yield Violation(market_name(market), Rule.ENTRIES, f"its price is {entry.price}")
        elif market not in ordered and (entry.cleared_mw or entry.price):
            yield Violation(market_name(market), Rule.ENTRIES, "the book has no MW in it")
