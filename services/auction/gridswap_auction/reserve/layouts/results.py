"""From an outcome to the rows of the four result files, in an order that only the ids decide."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import lru_cache

from gridswap.market.calendar import iso
from gridswap.tables.layout import Layout
from gridswap.tables.writer import Cell
from gridswap_auction.reserve.layouts import columns
from gridswap_auction.reserve.rules.book import Book, Market, Outcome, market_of, row_id
from gridswap_auction.reserve.rules.figures import sold_by_unit
from gridswap_contracts.reserve import OrderOutcome, SellOrder

Row = Sequence[Cell]


def result_tables(
    book: Book, outcome: Outcome, auction_id: str
) -> dict[str, tuple[list[str], list[Row]]]:
    """Returns each file's headers and rows, keyed by its name."""
    files = {
        columns.SELL_FILE: (columns.SELL_RESULTS, _sell_rows(book, outcome, auction_id)),
        columns.BUY_FILE: (columns.BUY_RESULTS, _buy_rows(book, outcome, auction_id)),
        columns.SUMMARY_FILE: (columns.RESULTS_SUMMARY, _market_rows(book, outcome, auction_id)),
        columns.UNITS_FILE: (columns.RESULTS_BY_UNIT, _unit_rows(book, outcome)),
    }
    return {name: _table(layout, list(rows)) for name, (layout, rows) in files.items()}


def _table(layout: Layout, rows: list[Row]) -> tuple[list[str], list[Row]]:
    """Leaves out productID and linkedServiceWindowID, which come last, if no row has one."""
    headers = [column.header for column in layout.columns.values()]
    if list(layout.columns)[-1] in ("product_id", "link_id") and not any(row[-1] for row in rows):
        return headers[:-1], [row[:-1] for row in rows]
    return headers, rows


def in_number_order(id_: str) -> tuple[int, str]:
    return len(id_), id_


def _sell_rows(book: Book, outcome: Outcome, auction_id: str) -> Iterator[Row]:
    for basket in sorted(book.baskets, key=lambda basket: in_number_order(basket.basket_id)):
        owner = auction_id, basket.participant, basket.unit
        place = *owner, basket.basket_id, basket.service, *_window(basket.start, basket.end)
        links = basket.loop_id, basket.flexible_group_id, basket.minimum_windows
        orders = sorted(basket.orders, key=lambda order: in_number_order(order.order_id))
        for order, product_id in zip(orders, _product_ids(orders), strict=True):
            for product, mw in sorted(order.mw.items()):
                market = Market(product, basket.start, basket.end)
                result = _result(outcome.sold[order.order_id], market, outcome)
                terms = row_id(order, product), order.type, product, mw, order.price
                yield *place, *terms, *links, *result, product_id


def _product_ids(orders: Sequence[SellOrder]) -> Sequence[str | None]:
    """Returns a basket's own productIDs, or new ones if those would not tell its orders apart."""
    given = [order.product_id for order in orders]
    needed = [order.product_id for order in orders if order.product_id or order.row_ids]
    if all(needed) and len(set(needed)) == len(needed):
        return given
    return [str(number) for number in range(1, len(orders) + 1)]


def _buy_rows(book: Book, outcome: Outcome, auction_id: str) -> Iterator[Row]:
    for order in sorted(book.buy_orders, key=lambda order: in_number_order(order.order_id)):
        place = order.service, order.product, *_window(order.start, order.end)
        links = order.substitutable_family, str(order.paradoxical).lower(), order.joined_family
        result = _result(outcome.bought[order.order_id], market_of(order), outcome)
        yield auction_id, order.order_id, *place, order.mw, order.price, *links, *result


def _market_rows(book: Book, outcome: Outcome, auction_id: str) -> Iterator[Row]:
    for market, cleared in outcome.markets.items():
        place = market.product, cleared.service, *_window(market.start, market.end)
        yield auction_id, *place, cleared.cleared_mw, cleared.price, book.linked.get(market)


def _unit_rows(book: Book, outcome: Outcome) -> Iterator[Row]:
    for (participant, unit, market), mw in sorted(sold_by_unit(book, outcome).items()):
        cleared, window = outcome.markets[market], _window(market.start, market.end)
        yield participant, unit, cleared.service, market.product, mw, cleared.price, *window


def _result(order: OrderOutcome, market: Market, outcome: Outcome) -> Row:
    mw, price = order.executed_mw[market.product], outcome.markets[market].price
    return order.ratio, order.status, mw, price, order.reason


@lru_cache(maxsize=1024)
def _window(start: datetime, end: datetime) -> tuple[str, str]:
    """Formats a window as NESO's portal does: in UTC, with no offset."""
    return iso(start).removesuffix("Z"), iso(end).removesuffix("Z")
