"""An auction's orders, and what came of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from gridswap_contracts.reserve import (
    Basket,
    BuyOrder,
    MarketOutcome,
    OrderOutcome,
    OrderType,
    SellOrder,
)


class Market(NamedTuple):
    product: str
    start: datetime
    end: datetime


@dataclass(frozen=True)
class Book:
    """A book holds an auction's orders, whose ids are unique on each side."""

    baskets: Sequence[Basket]
    buy_orders: Sequence[BuyOrder]
    linked: Mapping[Market, str] = field(default_factory=dict)
    """The id of each market's linked window. A product's markets with one id clear as one."""


@dataclass(frozen=True)
class Outcome:
    sold: Mapping[str, OrderOutcome]
    """By order id."""
    bought: Mapping[str, OrderOutcome]
    markets: Mapping[Market, MarketOutcome]
    """Every one that has an order, by product and then by time."""


@dataclass(frozen=True)
class Cleared:
    """Holds a clearing's result.

    No valid result has more welfare than `bound`. Both are in pounds.
    """

    outcome: Outcome
    welfare: Decimal
    bound: Decimal
    gap: float
    """The bound less the welfare, as a share of the welfare."""
    timed_out: bool


@lru_cache(maxsize=1024)
def hours(start: datetime, end: datetime) -> Fraction:
    return Fraction((end - start) // timedelta(seconds=1), 3600)


def market_of(order: BuyOrder) -> Market:
    return Market(order.product, order.start, order.end)


def row_id(order: SellOrder, product: str) -> str:
    """Returns the id under which one product of an order is reported."""
    return (order.row_ids or {}).get(product, order.order_id)


def order_ids(order: SellOrder) -> list[str]:
    """Returns each id that an order goes by, once."""
    return list(dict.fromkeys([order.order_id, *(order.row_ids or {}).values()]))


def parent_of(basket: Basket) -> SellOrder:
    return next(order for order in basket.orders if order.type is OrderType.PARENT)


def children_of(basket: Basket) -> Iterator[SellOrder]:
    return (order for order in basket.orders if order.type is not OrderType.PARENT)
