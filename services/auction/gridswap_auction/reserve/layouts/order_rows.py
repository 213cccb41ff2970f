"""Which rows of a sell file make one order.

NESO gives every row its own orderID, and an order is the rows of a basket with one productID.
A file may instead repeat one orderID on all of an order's rows.
"""

from dataclasses import replace

import polars as pl

from gridswap.tables.checks import ROW, Check, one_value, unique
from gridswap.tables.reader import Table

_ORDER = ("auction_id", "basket_id", "product_id")
_SAME_ORDER = "order (one basketID and productID)"


def by_order(table: Table) -> Table:
    """Returns the rows with their order's lowest id as `order_id`, and their own as `row_id`."""
    own = pl.col("order_id")
    lowest = pl.when(pl.col("product_id").is_null()).then(own).otherwise(own.first().over(_ORDER))
    rows = _without_stray_product_ids(table.frame.lazy()).sort(own.str.len_chars(), own)
    return replace(table, frame=rows.with_columns(row_id=own, order_id=lowest).sort(ROW).collect())


def _without_stray_product_ids(rows: pl.LazyFrame) -> pl.LazyFrame:
    """Blanks productID where repeated orderIDs show the orders, and it says something else."""
    product_id, same_id = pl.col("product_id"), ("auction_id", "order_id")
    rows = rows.with_columns(
        repeats=pl.len().over(same_id) > 1,
        splits=product_id.ne_missing(product_id.first().over(same_id)),
        mixes=product_id.is_not_null()
        & pl.any_horizontal(
            pl.len().over(*_ORDER, "product") > 1,
            *(pl.col(term) != pl.col(term).first().over(_ORDER) for term in ("type", "price")),
        ),
    )
    stray = pl.col("repeats").any() & (pl.col("splits") | pl.col("mixes")).any()
    kept = pl.when(~stray.over("auction_id")).then(product_id)
    return rows.with_columns(product_id=kept).drop("repeats", "splits", "mixes")


def _where_numbered(check: Check) -> Check:
    def offenders(rows: pl.LazyFrame) -> pl.LazyFrame:
        return check.offenders(_without_stray_product_ids(rows).drop_nulls("product_id"))

    return replace(check, offenders=offenders)


ORDERS_AGREE = tuple(
    _where_numbered(check)
    for check in (
        one_value("type", per=_ORDER, of=_SAME_ORDER),
        one_value("price", per=_ORDER, of=_SAME_ORDER),
        unique("product", within=_ORDER, of=_SAME_ORDER),
    )
)
