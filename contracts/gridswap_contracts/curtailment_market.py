"""Answers of the curtailment market's API that a service gives and the portal reads."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from gridswap_contracts.files import FileSummary
from gridswap_contracts.message import Model
from gridswap_contracts.values import Order, OrderResult
from gridswap_contracts.vocabulary import (
    Activity,
    CancellationCause,
    CancellationReason,
    Design,
    Direction,
    OrderStatus,
    SettlementStatus,
    Side,
    Unit,
)

Matching = Literal["A", "B1", "B2", "optimal"]
TradeStatus = Literal["agreed", "verified", "cancelled"]


class MarketDay(Model):
    market_name: str
    now: datetime
    simulated: bool
    day: date
    gate_closure: datetime
    gate_open: bool
    matched: bool
    matching: Matching
    block_mw: Decimal
    next_open_day: date
    """The first delivery day whose gate is still open."""
    design: Design
    notice_minutes: int
    first_open_period: datetime
    """Under price-ranking, the first that a new offer, a change or a withdrawal would affect."""
    safeguards: bool = False
    """The market has fallback, cover and a price ceiling, and an offer needs a baseline."""


class RecentPrices(Model):
    """A price far from the typical one may be a slip of the hand."""

    design: Design
    days: int
    typical_price: Decimal | None
    """For the last `days` days: of all-in prices in £/MW/h under trading, and of offers' prices
    in £/MWh under price-ranking. It is null if it could reveal one organisation's."""
    price_ceiling: Decimal | None
    """An offer whose price ÷ factor is above this is not ranked. It is null where none applies."""


class Constraint(Model):
    constraint_id: str
    period_start: datetime
    size: Decimal
    """In `units`. Positive for excess generation. Only constraints in kW are traded."""
    units: Unit
    resources: int


@dataclass(frozen=True, slots=True)
class Opportunity:
    """Of the `queue_mw` that can be curtailed, `ahead_mw` goes before its own `curtailable_mw`."""

    constraint_id: str
    period_start: datetime
    gate_closure: datetime
    direction: Direction
    size_mw: Decimal
    contract_id: str
    resource_id: str
    resource_name: str
    side: Side
    activities: tuple[Activity, ...]
    """For an offer. The first is the one with room for the largest volume."""
    position: int
    ahead_mw: Decimal
    curtailable_mw: Decimal
    queue_mw: Decimal
    forecast_curtailment_mw: Decimal
    largest_volume_mw: Decimal
    step_mw: Decimal
    all_or_nothing: bool
    buyers: int
    buyers_mw: Decimal
    sellers: int
    sellers_mw: Decimal
    factor: Decimal = Decimal(1)
    """Each of its own MW gives this much relief. `size_mw`, `ahead_mw` and `queue_mw` are MW of
    relief, and the other volumes are in their owners' MW."""


@dataclass(frozen=True, slots=True)
class OpportunitySummary:
    """A contract's opportunities on one constraint. Each figure is the largest of its periods'."""

    contract_id: str
    constraint_id: str
    resource_id: str
    resource_name: str
    side: Side
    periods: int
    first_period: datetime
    last_period: datetime
    size_mw: Decimal
    forecast_curtailment_mw: Decimal
    largest_volume_mw: Decimal


@dataclass(frozen=True)
class OrderTotal:
    """A day's orders of one side and status. The volumes are summed over the periods."""

    side: Side
    status: OrderStatus
    orders: int
    volume_mw: Decimal
    matched_mw: Decimal


class OrderResults(Model):
    results: list[OrderResult]


class OrderFileResults(OrderResults):
    file: FileSummary


@dataclass(frozen=True)
class OfferedPeriods:
    """When a contract has an open offer, and so its resource may be called on."""

    contract_id: str
    resource_id: str
    resource_name: str
    periods: tuple[datetime, ...]


@dataclass(frozen=True)
class OpportunityOverview:
    """While `next` is not null, pass it as `after` for more summaries."""

    market: MarketDay
    summaries: list[OpportunitySummary]
    next: int | None
    untraded: list[Constraint]
    offered: list[OfferedPeriods]
    periods: int = 0
    """In this many of the day's periods, the caller has an opportunity."""


@dataclass(frozen=True)
class OpportunityDetails:
    """`periods` is in order of time, and may be empty. `offered` covers every contract."""

    market: MarketDay
    periods: list[Opportunity]
    open_orders: list[Order]
    offered: list[OfferedPeriods]


@dataclass(frozen=True, slots=True)
class OwnSide:
    resource_id: str
    contract_id: str
    order_id: str


@dataclass(frozen=True, slots=True)
class SealedTrade:
    """A side that is not the caller's is null. So is the activity, which describes the seller."""

    trade_id: str
    constraint_id: str
    period_start: datetime
    volume_mw: Decimal
    availability_price: Decimal
    utilisation_price: Decimal
    buyer: OwnSide | None
    seller: OwnSide | None
    activity: Activity | None
    price_ranked: bool = False
    """The network operator is the buyer, and `buyer` is null."""
    buyer_volume_mw: Decimal | None = None
    """The buyer's row moves this much. It is null where `buyer` is. `volume_mw` is the seller's."""


@dataclass(frozen=True)
class TradeStanding:
    trade: SealedTrade
    status: TradeStatus
    reason: CancellationReason | None
    cause: CancellationCause | None = None


@dataclass(frozen=True)
class RelatedPartyTrade:
    """One organisation owns both sides. It is null until the registry has named it."""

    trade: SealedTrade
    status: TradeStatus
    organisation_id: str | None
    organisation_name: str | None


@dataclass(frozen=True)
class TradeTotal:
    """A day's trades of one status. The volume is summed over the periods."""

    status: TradeStatus
    trades: int
    volume_mw: Decimal


@dataclass(frozen=True)
class SettledTrade:
    """Delivery and payments are null while it awaits data."""

    trade: SealedTrade
    status: SettlementStatus
    instructed_mwh: Decimal
    delivered_mwh: Decimal | None
    fulfilment: Decimal | None
    availability_gbp: Decimal | None
    utilisation_gbp: Decimal | None


@dataclass(frozen=True, slots=True)
class EventMinute:
    """A figure that is not known is null. So is the fulfilment of a minute with no instruction."""

    time: datetime
    instructed_mw: Decimal
    baseline_mw: Decimal | None
    metered_mw: Decimal | None
    fulfilment: Decimal | None


@dataclass(frozen=True)
class DispatchEvent:
    """An unbroken run of instructed minutes. Delivery is null while any of them lacks data."""

    resource_id: str
    activity: Activity
    start: datetime
    end: datetime
    instructed_mwh: Decimal
    delivered_mwh: Decimal | None
    minutes: tuple[EventMinute, ...]
    """Its own, and up to ten of the traded periods' on either side."""


@dataclass(frozen=True)
class MissingReadings:
    """A seller was instructed in this many `periods` that lack readings or a baseline."""

    resource_id: str
    resource_name: str
    periods: int
    first_period: datetime
    deadline: datetime
    """The first of them is then settled without data."""
