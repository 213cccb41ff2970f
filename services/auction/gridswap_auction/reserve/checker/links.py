"""Linked windows clear as one. That the same units serve them all is not checked."""

from collections.abc import Iterator
from decimal import Decimal

from gridswap_auction.reserve.checker.result import Result
from gridswap_auction.reserve.checker.violation import Rule, Violation, market_name, pounds
from gridswap_auction.reserve.rules.book import Market


def violations(result: Result) -> Iterator[Violation]:
    def cleared(market: Market) -> tuple[int, Decimal]:
        return result.markets[market].cleared_mw, result.markets[market].price

    def words(market: Market) -> str:
        mw, price = cleared(market)
        return f"{market_name(market)} clears {mw} MW at {pounds(price)}"

    for (product, link_id), (first, *others) in result.links.items():
        if odd := next((each for each in others if cleared(each) != cleared(first)), None):
            found = f"{words(first)} and {words(odd)}"
            yield Violation(f"link {link_id} of {product}", Rule.LINKED, found)
