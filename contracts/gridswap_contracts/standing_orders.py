"""A standing order becomes ordinary orders at each gate."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridswap_contracts.fields import MAX_MW, MAX_MWH, Day, Figure, HalfHour, Id, Weekday
from gridswap_contracts.message import Model
from gridswap_contracts.values import Order
from gridswap_contracts.vocabulary import Activity, Side

StandingStatus = Literal["active", "paused", "ended"]


class StandingTerms(Model):
    """These say what to order, and when. Prices are in £/MW/h, and times are London's."""

    contract_id: Id
    side: Side
    all_in_price: Figure
    availability_price: Figure
    constraint_id: Id | None = None
    """By default, any constraint."""
    activity: Activity | None = None
    """For an offer. By default, the one that has most room in each period."""
    first_day: Day | None = None
    last_day: Day | None = None
    days: Annotated[tuple[Weekday, ...], Field(min_length=1, max_length=7)] | None = None
    start_time: HalfHour = "00:00"
    end_time: HalfHour = "24:00"
    """If it is before `start_time`, the hours are those at both ends of each delivery day."""
    volume_rule: Literal["forecast", "maximum"] | None = None
    """A bid with no `volume_mw` is for its forecast curtailment. The rest are for the maximum."""
    volume_mw: Annotated[Decimal, Field(gt=0, le=MAX_MW, decimal_places=6)] | None = None
    """The contract's orders in a period are made up to no more than this."""
    daily_limit_gbp: Annotated[Decimal, Field(gt=0, le=10**12, decimal_places=2)] | None = None
    """A day's bids cost at most this, even if all are matched and used in full."""
    daily_limit_mwh: Annotated[Decimal, Field(gt=0, le=MAX_MWH, decimal_places=6)] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.first_day and self.last_day and self.last_day < self.first_day:
            raise ValueError("last_day is before first_day")
        if self.start_time in (self.end_time, "24:00"):
            raise ValueError("start_time must be before 24:00, and differ from end_time")
        if self.side is Side.OFFER and self.volume_rule == "forecast":
            raise ValueError("only a bid can have the volume_rule forecast")
        if self.side is Side.OFFER and self.daily_limit_gbp:
            raise ValueError("an offer spends nothing, so limit it with daily_limit_mwh")
        return self


class StandingOrder(StandingTerms):
    """Where two of a contract overlap, the one with the higher id applies."""

    standing_order_id: int
    resource_id: str
    status: StandingStatus
    changed_at: datetime


@dataclass(frozen=True, slots=True)
class PlannedOrder:
    """This is what a standing order does about one constraint in one period."""

    standing_order_id: int
    contract_id: str
    resource_id: str
    constraint_id: str
    period_start: datetime
    order: Order | None
    explanation: str = ""
    """Why there is no order."""
    failed: bool = False
    """An order was wanted, and cannot be placed. Its owner is told at the gate."""


@dataclass(frozen=True, slots=True)
class StandingPlan:
    """This sums up a standing order's planned orders. The explanation is of its first failure."""

    standing_order_id: int
    resource_id: str
    orders: int
    energy_mwh: Decimal
    failed_periods: int
    explanation: str


@dataclass(frozen=True, slots=True)
class StandingOrders:
    standing_orders: list[StandingOrder]


@dataclass(frozen=True, slots=True)
class UnplacedOrders:
    """A standing order failed in this many `periods`. The explanation is that of the first."""

    standing_order_id: int
    contract_id: str
    resource_id: str
    periods: int
    explanation: str
