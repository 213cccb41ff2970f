"""From anyone's result files back to an outcome, with each place where the files disagree.

A disagreement is a broken rule and not a fault of form, so it is reported and never refused.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import starmap
from typing import Any, NamedTuple

from gridswap.tables.checks import ROW
from gridswap.tables.reader import Table
from gridswap_auction.reserve.checker.noise import RATIO_NOISE
from gridswap_auction.reserve.checker.violation import market_name, pounds
from gridswap_auction.reserve.layouts.columns import BUY_FILE, SELL_FILE, SUMMARY_FILE, UNITS_FILE
from gridswap_auction.reserve.layouts.order_rows import by_order
from gridswap_auction.reserve.rules.book import Book, Market, Outcome
from gridswap_auction.reserve.rules.figures import sold_by_unit
from gridswap_contracts.reserve import MarketOutcome, OrderOutcome, Rejection

_CODES = {code.value: code for code in Rejection}


class Disagreement(NamedTuple):
    file: str
    row: int | None
    found: str

    def __str__(self) -> str:
        return f"{self.file}{f', row {self.row}' if self.row else ''}: {self.found}"


def published_outcome(sells: Table, buys: Table) -> tuple[Outcome, list[Disagreement]]:
    """Builds the outcome from one auction's rows.

    A market's price is the one that most of its rows give, or 0.
    """
    found: list[Disagreement] = []
    services: dict[Market, str] = {}
    quotes: dict[Market, Counter[Decimal]] = defaultdict(Counter)
    for table in sells, buys:
        for _, market, service, price in _by_market(table, "service", "clearing_price"):
            services[market] = service
            if price is not None:
                quotes[market][price] += 1
    prices = {market: its.most_common(1)[0][0] for market, its in quotes.items()}
    sold_mw: Counter[Market] = Counter()
    for _, market, mw in _by_market(sells, "executed_mw"):
        sold_mw[market] += mw
    markets = {
        market: MarketOutcome(service, *market, sold_mw[market], prices.get(market, Decimal(0)))
        for market, service in sorted(services.items())
    }
    sold = _orders(by_order(sells), SELL_FILE, found)
    outcome = Outcome(sold, _orders(buys, BUY_FILE, found), markets)
    for file, table in (SELL_FILE, sells), (BUY_FILE, buys):
        for row, market, mw, price in _by_market(table, "executed_mw", "clearing_price"):
            if wrong := _wrong_price(market, mw, price, {markets[market].price}):
                found.append(Disagreement(file, row, wrong))
    return outcome, found


def against_summary(summary: Table, outcome: Outcome) -> Iterator[Disagreement]:
    """Yields where one auction's summary rows disagree with the outcome.

    A market with no volume may be left out.
    """
    unlisted = dict(outcome.markets)
    for row, market, mw, price in _by_market(summary, "cleared_mw", "clearing_price"):
        cleared = unlisted.pop(market, None)
        sold_mw, paid = (cleared.cleared_mw, cleared.price) if cleared else (0, Decimal(0))
        if mw != sold_mw:
            found = f"{market_name(market)} clears {mw} MW, but {sold_mw} MW were sold"
            yield Disagreement(SUMMARY_FILE, row, found)
        if wrong := _wrong_price(market, mw, price, {paid}):
            yield Disagreement(SUMMARY_FILE, row, wrong)
    for market, cleared in unlisted.items():
        if cleared.cleared_mw:
            found = f"{market_name(market)} has no row, but {cleared.cleared_mw} MW were sold"
            yield Disagreement(SUMMARY_FILE, None, found)


def against_units(units: Table, auctions: Sequence[tuple[Book, Outcome]]) -> Iterator[Disagreement]:
    """Yields where the results by unit disagree with the auctions.

    This file names no auction, and may have several rows for one unit in one market.
    """
    sold: Counter[tuple[str, Market]] = Counter()
    prices: dict[Market, set[Decimal]] = defaultdict(set)
    for book, outcome in auctions:
        for (_, unit, market), mw in sold_by_unit(book, outcome).items():
            sold[unit, market] += mw
            prices[market].add(outcome.markets[market].price)
    listed: Counter[tuple[str, Market]] = Counter()
    rows: dict[tuple[str, Market], int] = {}
    for row, market, unit, mw, price in _by_market(units, "unit", "executed_mw", "clearing_price"):
        listed[unit, market] += mw
        rows.setdefault((unit, market), row)
        if market in prices and (wrong := _wrong_price(market, mw, price, prices[market])):
            yield Disagreement(UNITS_FILE, row, wrong)
    for key in sorted(key for key in sold.keys() | listed.keys() if sold[key] != listed[key]):
        where = f"unit {key[0]} has {listed[key]} MW in {market_name(key[1])}"
        yield Disagreement(UNITS_FILE, rows.get(key), f"{where}, but it sold {sold[key]} MW")


def _orders(table: Table, file: str, found: list[Disagreement]) -> dict[str, OrderOutcome]:
    orders: dict[str, OrderOutcome] = {}
    rows = table.rows("order_id", "product", "ratio", "status", "executed_mw", "reason")
    for row, (key, product, ratio, status, mw, code) in zip(table.frame[ROW], rows, strict=True):
        if code and code not in _CODES:
            found.append(Disagreement(file, row, f"order {key} has the unknown code {code}"))
        order = orders.setdefault(key, OrderOutcome(ratio, status, {}, _CODES.get(code)))
        order.executed_mw[product] = mw
        if abs(ratio - order.ratio) > RATIO_NOISE:
            wrong = (
                f"has the ratio {ratio:f} for {product}, and {order.ratio:f} for another product"
            )
            found.append(Disagreement(file, row, f"order {key} {wrong}"))
        elif (status, _CODES.get(code)) != (order.status, order.reason):
            wrong = f"has another status or reason for {product} than for its other products"
            found.append(Disagreement(file, row, f"order {key} {wrong}"))
    return orders


def _wrong_price(market: Market, mw: int, price: Decimal | None, valid: set[Decimal]) -> str | None:
    if price is None:
        return f"{mw} MW in {market_name(market)} have no price" if mw else None
    if price in valid:
        return None
    here, elsewhere = pounds(price), pounds(min(valid))
    return f"{market_name(market)} is priced at {here}, but at {elsewhere} elsewhere"


def _by_market(table: Table, *fields: str) -> Iterator[tuple[Any, ...]]:
    """Yields each row's number, its market and the fields."""
    markets = starmap(Market, table.rows("product", "start", "end"))
    return zip(table.frame[ROW], markets, *map(table.values, fields), strict=True)
