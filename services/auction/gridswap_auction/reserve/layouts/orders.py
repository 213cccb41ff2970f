"""From the rows of one auction to its orders. Their order in the file makes no difference."""

from dataclasses import replace
from itertools import groupby
from operator import itemgetter

import polars as pl

from gridswap.tables.checks import ROW
from gridswap.tables.reader import Table
from gridswap_auction.reserve.layouts.columns import BASKET_FIELDS, LINK_FIELDS
from gridswap_auction.reserve.layouts.order_rows import by_order
from gridswap_auction.reserve.rules.book import Market
from gridswap_contracts.reserve import Basket, BuyOrder, SellOrder


def auction_ids(table: Table) -> set[str]:
    """Returns the file's auction ids. A file that does not name its auction has the one id ''."""
    return set(table.frame["auction_id"].fill_null("").unique())


def of_auction(table: Table, auction_id: str) -> Table:
    """Returns one auction's rows. A file that does not name its auction matches any."""
    its_own = pl.col("auction_id").fill_null(auction_id) == auction_id
    return replace(table, frame=table.frame.filter(its_own))


def baskets_of(table: Table) -> list[Basket]:
    table = _by_id(by_order(table), "basket_id", "order_id", "product")
    orders: dict[str, list[SellOrder]] = {}
    shared = table.rows("basket_id", "order_id", "type", "price", "product_id")
    rows = zip(shared, table.rows("product", "mw"), table.frame["row_id"].to_list(), strict=True)
    for (basket_id, order_id, kind, price, product_id), its_rows in groupby(rows, itemgetter(0)):
        mw, row_ids = {}, {}
        for _, (product, quantity), row_id in its_rows:
            mw[product], row_ids[product] = quantity, row_id
        own_ids = row_ids if len(set(row_ids.values())) > 1 else None
        order = SellOrder(order_id, kind, price, mw, row_ids=own_ids, product_id=product_id)
        orders.setdefault(basket_id, []).append(order)

    frame = table.frame.filter(pl.col("basket_id").is_first_distinct())
    minimum = pl.col("minimum_windows")  # 0 is one more way to say that there is none.
    firsts = replace(table, frame=frame.with_columns(pl.when(minimum > 0).then(minimum)))
    return [
        Basket(**terms, orders=tuple(orders[terms["basket_id"]]))
        for terms in firsts.named_rows(*BASKET_FIELDS, *LINK_FIELDS)
    ]


def buy_orders_of(table: Table) -> list[BuyOrder]:
    rows = _by_id(table, "order_id").named_rows(*BuyOrder.__match_args__)
    return [BuyOrder(**row) for row in rows]


def linked_markets_of(table: Table) -> dict[Market, str]:
    """Returns the linkedServiceWindowID of each market that has one in a summary."""
    rows = table.rows("product", "start", "end", "link_id")
    return {Market(product, start, end): link for product, start, end, link in rows if link}


def row_of(table: Table, entry: Basket | BuyOrder) -> int:
    """Returns the number of the first row that has the entry."""
    field = "basket_id" if isinstance(entry, Basket) else "order_id"
    return int(table.frame.filter(pl.col(field) == getattr(entry, field))[ROW][0])


def _by_id(table: Table, *fields: str) -> Table:
    """Sorts rows by id. Shorter ids come first, which puts numbers in order."""
    keys = [key for field in fields for key in (pl.col(field).str.len_chars(), pl.col(field))]
    return replace(table, frame=table.frame.sort(keys))
