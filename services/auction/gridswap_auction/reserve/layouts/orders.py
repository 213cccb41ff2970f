"""From the rows of one auction to its orders. Their order in the file makes no difference."""

from dataclasses import replace
from itertools import groupby
from operator import itemgetter

import polars as pl

from gridswap.tables.checks import ROW
from gridswap.tables.reader import Table
from gridswap_auction.reserve.layouts.columns import BASKET_FIELDS, LINK_FIELDS
from gridswap_contracts.reserve import Basket, BuyOrder, SellOrder


def auction_ids(table: Table) -> set[str]:
    """Returns the file's auction ids. A file that does not name its auction has the one id ''."""
    return set(table.frame["auction_id"].fill_null("").unique())


def of_auction(table: Table, auction_id: str) -> Table:
    """Returns one auction's rows. A file that does not name its auction matches any."""
    its_own = pl.col("auction_id").fill_null(auction_id) == auction_id
    return replace(table, frame=table.frame.filter(its_own))


def baskets_of(table: Table) -> list[Basket]:
    table = _by_id(table, "basket_id", "order_id", "product")
    orders: dict[str, list[SellOrder]] = {}
    rows = table.rows("basket_id", "order_id", "type", "price", "product", "mw")
    for (basket_id, order_id, kind, price), its_rows in groupby(rows, itemgetter(0, 1, 2, 3)):
        mw = {product: mw for *_, product, mw in its_rows}
        orders.setdefault(basket_id, []).append(SellOrder(order_id, kind, price, mw))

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


def row_of(table: Table, entry: Basket | BuyOrder) -> int:
    """Returns the number of the first row that has the entry."""
    field = "basket_id" if isinstance(entry, Basket) else "order_id"
    return int(table.frame.filter(pl.col(field) == getattr(entry, field))[ROW][0])


def _by_id(table: Table, *fields: str) -> Table:
    """Sorts rows by id. Shorter ids come first, which puts numbers in order."""
    keys = [key for field in fields for key in (pl.col(field).str.len_chars(), pl.col(field))]
    return replace(table, frame=table.frame.sort(keys))
