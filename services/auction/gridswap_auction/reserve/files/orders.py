"""From the rows of one auction to its orders. Their order in the file makes no difference."""

from dataclasses import replace
from itertools import groupby
from operator import itemgetter

import polars as pl

from gridswap.tables.checks import ROW
from gridswap.tables.reader import Table
from gridswap_auction.reserve.files.layouts import BASKET_FIELDS, LINK_FIELDS
from gridswap_contracts.reserve import Basket, BuyOrder, SellOrder


def baskets_of(table: Table) -> list[Basket]:
    table = _by_id(table, "basket_id", "order_id", "product")
    orders: dict[str, list[SellOrder]] = {}
    rows = table.rows("basket_id", "order_id", "type", "price", "product", "mw")
    for (basket_id, order_id, kind, price), its_rows in groupby(rows, itemgetter(0, 1, 2, 3)):
        mw = {product: mw for *_, product, mw in its_rows}
        orders.setdefault(basket_id, []).append(SellOrder(order_id, kind, price, mw))

    firsts = replace(table, frame=table.frame.filter(pl.col("basket_id").is_first_distinct()))
    return [
        Basket(*terms, tuple(orders[terms[0]]), loop, group, minimum or None)  # type: ignore[call-arg]
        for *terms, loop, group, minimum in firsts.rows(*BASKET_FIELDS, *LINK_FIELDS)
    ]


def buy_orders_of(table: Table) -> list[BuyOrder]:
    rows = _by_id(table, "order_id").named_rows(*BuyOrder.__match_args__)
    return [BuyOrder(**row) for row in rows]


def row_of(table: Table, entry: Basket | BuyOrder) -> int:
    """The first row of the file that has it."""
    field = "basket_id" if isinstance(entry, Basket) else "order_id"
    return int(table.frame.filter(pl.col(field) == getattr(entry, field))[ROW][0])


def _by_id(table: Table, *fields: str) -> Table:
    """Shorter ids come first, which puts numbers in their order."""
    keys = [key for field in fields for key in (pl.col(field).str.len_chars(), pl.col(field))]
    return replace(table, frame=table.frame.sort(keys))
