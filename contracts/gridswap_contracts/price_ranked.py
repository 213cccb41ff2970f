"""The values of price-ranked curtailment, in which the network operator is the only buyer."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from gridswap_contracts.fields import Factor, Figure, Id, PeriodStart, Time
from gridswap_contracts.files import FileSummary
from gridswap_contracts.message import Model
from gridswap_contracts.vocabulary import Activity, Direction, OrderStatus, RefusalCode


@dataclass(frozen=True, slots=True)
class Offer:
    """A price in £/MWh and a volume, from `start` up to `end`. Its id is its resource's own."""

    offer_id: Id
    resource_id: Id
    activity: Activity
    start: PeriodStart
    end: PeriodStart
    price: Figure
    volume_mw: Figure


@dataclass(frozen=True, slots=True)
class OfferResult:
    """One version of an offer, and the periods in which it binds once notice is counted.

    A version that was replaced or withdrawn still binds up to `binds_until`. Both times are null
    if it binds in no period.
    """

    offer: Offer
    status: OrderStatus
    binds_from: Time | None = None
    binds_until: Time | None = None
    code: RefusalCode | None = None
    explanation: str = ""


@dataclass(frozen=True, slots=True)
class Sensitivity:
    """The MW of relief that a constraint gets for each MW that a resource moves."""

    constraint_id: Id
    resource_id: Id
    factor: Factor


@dataclass(frozen=True, slots=True)
class RankedOffer:
    """The terms on which a row of a ranking is called and paid."""

    offer_id: str
    activity: Activity
    price: Decimal
    step_w: int


@dataclass(frozen=True, slots=True)
class RankingRow:
    """An offer or, with none, curtailable volume that the ANM may turn down unpaid."""

    resource_id: str
    resource_name: str
    contract_id: str
    volume_w: int
    factor: Decimal
    offer: RankedOffer | None = None


@dataclass(frozen=True, slots=True)
class Ranking:
    """Who relieves a constraint in one period, first to last. `size_w` is as forecast."""

    constraint_id: str
    size_w: int
    rows: tuple[RankingRow, ...]


@dataclass(frozen=True, slots=True)
class RankedPlace:
    """A row of a ranking. Without an offer, it is curtailable volume, which is not paid."""

    constraint_id: str
    period_start: datetime
    direction: Direction
    size_mw: Decimal
    final: bool
    rank: int
    resource_id: str
    resource_name: str
    offer_id: str | None
    activity: Activity | None
    price: Decimal | None
    volume_mw: Decimal
    factor: Decimal
    effective_price: Decimal | None
    effective_mw: Decimal
    forecast_call_mw: Decimal
    """What this row would be asked to move, if the constraint came as forecast."""


@dataclass(frozen=True, slots=True)
class UnrankedOffer:
    """An offer would help a constraint in a period, but `unranked_mw` of it has no place there."""

    constraint_id: str
    period_start: datetime
    resource_id: str
    offer_id: str
    unranked_mw: Decimal
    explanation: str


@dataclass(frozen=True, slots=True)
class ConstraintCost:
    """What the network operator paid in a month for relief of one constraint."""

    month: str
    constraint_id: str
    periods: int
    """Those in which an offer was called."""
    delivered_mwh: Decimal
    cost_gbp: Decimal


class OfferResults(Model):
    results: list[OfferResult]


class OfferFileResults(OfferResults):
    file: FileSummary
