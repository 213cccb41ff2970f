"""What the live response and reserve market says of its days, units and results."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

from gridswap_contracts.fields import Id, Time
from gridswap_contracts.files import FileSummary
from gridswap_contracts.message import Model
from gridswap_contracts.reserve import Execution, OrderType, Rejection, WholeMw


class AuctionState(StrEnum):
    NOT_OPEN = "not_open"
    OPEN = "open"
    CLOSED = "closed"
    """Its gate passed with no orders, so there is nothing to clear."""
    CLEARING = "clearing"
    CLEARED = "cleared"
    FAILED = "failed"


class BookSide(StrEnum):
    SELL = "sell"
    BUY = "buy"


@dataclass(frozen=True, slots=True)
class ServiceWindow:
    start: Time
    end: Time


@dataclass(frozen=True, slots=True)
class LinkedWindow:
    """Throughout it, a product has one price, and each unit sells the same MW."""

    product: str
    start: Time
    end: Time


@dataclass(frozen=True, slots=True)
class ServiceTerms:
    service: str
    products: tuple[str, ...]
    lowest_price: Decimal
    highest_price: Decimal
    most_baskets: int | None
    windows: tuple[ServiceWindow, ...]
    linked_windows: tuple[LinkedWindow, ...] = ()


@dataclass(frozen=True, slots=True)
class ReserveAuction:
    """`baskets` counts the caller's own. Only the operator is told `buy_orders` and `failure`."""

    auction: str
    state: AuctionState
    gate_opens: Time
    gate_closure: Time
    closed_at: Time | None
    cleared_at: Time | None
    baskets: int
    buy_orders: int | None
    welfare_gbp: Decimal | None
    bound_gbp: Decimal | None
    gap: float | None
    timed_out: bool | None
    failure: str | None
    services: tuple[ServiceTerms, ...]


@dataclass(frozen=True, slots=True)
class ReserveDay:
    day: date
    now: Time
    start: Time
    end: Time
    latest_cleared_day: date | None
    most_children: int
    most_substitutable_children: int
    auctions: tuple[ReserveAuction, ...]


@dataclass(frozen=True, slots=True)
class ReserveUnit:
    """An asset, with the MW of each product that its owner asked for and the operator granted."""

    unit: str
    organisation_id: str
    participant: str
    requested_mw: dict[str, int]
    qualified_mw: dict[str, int]
    awaiting_decision: bool
    note: str | None
    requested_at: Time | None
    decided_at: Time | None
    capacity_mw: Decimal | None = None
    """Its asset's, where it is known. `qualified_mw` is cut to it, whatever was once granted."""


@dataclass(frozen=True, slots=True)
class Receipt:
    added: int
    replaced: int


@dataclass(frozen=True, slots=True)
class MarketResult:
    service: str
    product: str
    start: Time
    end: Time
    cleared_mw: int
    price: Decimal
    offered_mw: int
    wanted_mw: int


@dataclass(frozen=True, slots=True)
class CurveStep:
    """All the orders at one price."""

    price: Decimal
    mw: int
    cleared_mw: int


@dataclass(frozen=True, slots=True)
class Curves:
    """Offers rise in price, and demand falls."""

    market: MarketResult
    offers: tuple[CurveStep, ...]
    demand: tuple[CurveStep, ...]


@dataclass(frozen=True, slots=True)
class Share:
    """`share` is of all the MW hours that were bought: on the day, or of the product asked for."""

    organisation_id: str
    participant: str
    unit: str | None
    mw_hours: Decimal
    value_gbp: Decimal
    share: Decimal


@dataclass(frozen=True, slots=True)
class OrderLine:
    """One product of one order. An order that was left out at the gate has a reason but no code."""

    side: BookSide
    organisation_id: str | None
    participant: str | None
    unit: str | None
    basket_id: str | None
    order_id: str
    type: OrderType | None
    service: str
    product: str
    start: Time
    end: Time
    mw: int
    price: Decimal
    ratio: Decimal
    status: Execution
    executed_mw: int
    clearing_price: Decimal | None
    code: Rejection | None
    reason: str | None
    product_id: str | None = None
    """Where each row has its own `order_id`, the lines of one order share this and a basket."""
    explanation: str | None = None
    """How the order's price compares with the clearing prices, where this line alone misleads."""


@dataclass(frozen=True, slots=True)
class Trend:
    """A product's day. The prices are those of the windows with volume, and the mean is by it."""

    day: date
    product: str
    mw_hours: Decimal
    value_gbp: Decimal
    mean_price: Decimal | None
    lowest_price: Decimal | None
    highest_price: Decimal | None


@dataclass(frozen=True, slots=True)
class ReserveContract:
    """What a unit sold of one product in one window, at the clearing price."""

    contract_id: Id
    organisation_id: Id
    unit: Id
    service: Id
    product: Id
    start: Time
    end: Time
    mw: WholeMw
    price: Decimal


@dataclass(frozen=True, slots=True)
class ParticipantResult:
    organisation_id: Id
    baskets: int
    contracts: int
    value_gbp: Decimal


class FileReceipt(Model):
    added: int
    replaced: int
    file: FileSummary


class Withdrawn(Model):
    withdrawn: int
