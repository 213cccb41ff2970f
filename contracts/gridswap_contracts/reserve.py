"""The values of the response and reserve auction. Volumes are whole MW, and prices are £/MW/h."""

from dataclasses import dataclass
from decimal import Decimal
from enum import IntEnum, StrEnum
from typing import Annotated

from pydantic import Field

from gridswap_contracts.fields import Figure, Id, Name, Time

WholeMw = Annotated[int, Field(ge=0, le=100_000)]


class OrderType(StrEnum):
    PARENT = "PARENT"
    CHILD = "CHILD"
    SUBSTITUTABLE_CHILD = "SUBSTITUTABLECHILD"


class Execution(StrEnum):
    EXECUTED = "EXECUTED"
    PARTIALLY_EXECUTED = "PARTIALLY_EXECUTED"
    REJECTED = "REJECTED"


class Rejection(IntEnum):
    BASKET_TOO_DEAR = 11
    LOOP_TOO_DEAR = 12
    OVERLAPPING_BASKET_TAKEN = 13
    BASKET_IN_THE_MONEY = 14
    CHILD_TOO_DEAR = 21
    PARENT_NOT_TAKEN = 22
    OTHER_CHILDREN_WORTH_MORE = 23
    CHILD_IN_THE_MONEY = 24
    BUY_PRICED_TOO_LOW = 31
    OTHER_BUYS_WORTH_MORE = 32
    BUY_IN_THE_MONEY = 33
    JOINED_BUYS_PRICED_TOO_LOW = 34


@dataclass(frozen=True, slots=True)
class SellOrder:
    """One price for one or more products, which are all accepted in the same ratio.

    NESO's files give each product's row an id of its own, which `row_ids` keeps by product. There,
    `product_id` is the order's number within its basket.
    """

    order_id: Id
    type: OrderType
    price: Figure
    mw: Annotated[dict[Id, WholeMw], Field(min_length=1, max_length=20)]
    row_ids: Annotated[dict[Id, Id], Field(max_length=20)] | None = None
    product_id: Id | None = None


@dataclass(frozen=True, slots=True)
class Basket:
    """A unit's orders for one service and window. Baskets with one `loop_id` go together."""

    basket_id: Id
    participant: Name
    unit: Id
    service: Id
    start: Time
    end: Time
    orders: Annotated[tuple[SellOrder, ...], Field(max_length=100)]
    loop_id: Id | None = None
    flexible_group_id: Id | None = None
    minimum_windows: Annotated[int, Field(ge=1, le=100)] | None = None


@dataclass(frozen=True, slots=True)
class BuyOrder:
    """With `paradoxical`, it may be accepted above its price."""

    order_id: Id
    service: Id
    product: Id
    start: Time
    end: Time
    mw: WholeMw
    price: Figure
    paradoxical: bool = False
    substitutable_family: Id | None = None
    joined_family: Id | None = None


@dataclass(frozen=True, slots=True)
class OrderOutcome:
    """`ratio` is not rounded. `executed_mw` is, with an entry for each of the order's products."""

    ratio: Decimal
    status: Execution
    executed_mw: dict[str, int]
    reason: Rejection | None


@dataclass(frozen=True, slots=True)
class MarketOutcome:
    """A market is one product in one window."""

    service: str
    product: str
    start: Time
    end: Time
    cleared_mw: int
    price: Decimal
