"""Long lists summed up, with one row to an asset. Each takes the filters of the list it sums."""

from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class AssetOrders:
    resource_id: str
    name: str
    orders: int
    volume_mwh: Decimal
    matched_mwh: Decimal
    lowest_price: Decimal
    highest_price: Decimal
    """Both prices are all-in."""
    last_position: int
    """Any later order has a higher one. A withdrawal can take it as `up_to_position`."""


@dataclass(frozen=True)
class OrdersWithdrawn:
    withdrawn: int
    left_open: int
    """These came after `up_to_position`."""


@dataclass(frozen=True)
class AssetTrades:
    """`trades` includes those that were cancelled, but the energy does not."""

    resource_id: str
    name: str
    trades: int
    cancelled: int
    bought_mwh: Decimal
    sold_mwh: Decimal


@dataclass(frozen=True)
class AssetPayments:
    """A trade that awaits data is not yet in the money."""

    resource_id: str
    name: str
    settled: int
    awaiting_data: int
    earned_gbp: Decimal
    owed_gbp: Decimal


@dataclass(frozen=True)
class AssetStatementLines:
    """Both amounts are due to the owner, or from it if negative."""

    resource_id: str
    name: str
    lines: int
    stated_gbp: Decimal
    unstated_gbp: Decimal
    """The next revision will add this."""


@dataclass(frozen=True)
class AssetInstructions:
    resource_id: str
    name: str
    instructions: int
    pending: int
    timed_out: int


@dataclass(frozen=True)
class AssetEvents:
    """`delivered_mwh` leaves out the events that await data."""

    resource_id: str
    name: str
    events: int
    awaiting_data: int
    instructed_mwh: Decimal
    delivered_mwh: Decimal
