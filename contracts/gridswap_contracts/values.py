"""The frozen values that events carry and that the market rules work on.

They are plain dataclasses, so the rules make them cheaply; pydantic checks them at the boundary.
Power is in whole watts (`_w`), energy in watt-minutes (`_wmin`), and prices in £/MW/h.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import compress, count
from typing import Annotated, Literal

from pydantic import Field

from gridswap_contracts.fields import Figure, Id, Megawatts, Minutes, Month, Name, PeriodStart, Time
from gridswap_contracts.vocabulary import (
    Activity,
    CancellationCause,
    CancellationReason,
    Component,
    ContractType,
    Direction,
    InstructionSource,
    OrderStatus,
    RefusalCode,
    Role,
    SettlementStatus,
    Side,
    Unit,
)


@dataclass(frozen=True, slots=True)
class Span:
    """A span runs from `start` up to `end`."""

    start: Time
    end: Time


@dataclass(frozen=True, slots=True)
class Meter:
    """A meter of a site. `direction` is what it counts."""

    mpan: Annotated[str, Field(pattern=r"^[0-9]{13}$")]
    direction: Literal["import", "export"] | None = None


@dataclass(frozen=True, slots=True)
class Asset:
    """A resource and its owner, which never changes. The highest version is in force."""

    resource_id: Id
    name: Name
    organisation_id: Id
    organisation_name: Name
    version: int = 1
    qualified: bool = True
    """False once its approval is taken away. It then cannot trade, but keeps its history."""
    step_w: Annotated[int, Field(ge=1, le=10**12)] | None = None
    """It can be dispatched only in multiples of this."""
    all_or_nothing: bool = False
    mpan: Annotated[str, Field(pattern=r"^[0-9]{13}$")] | None = None
    meter_direction: Literal["import", "export"] | None = None
    """What its meter counts, where a file gives bare energy."""
    response_minutes: Minutes | None = None
    """It takes this long to reach what it is instructed."""
    min_run_minutes: Minutes | None = None
    max_run_minutes: Minutes | None = None
    recovery_minutes: Minutes | None = None
    """It needs this long between one run and the next."""
    energy_mwh: Annotated[Decimal, Field(gt=0, le=10**9, decimal_places=6)] | None = None
    """It can move this much energy in one run."""
    unavailable: tuple[Span, ...] = ()
    """Its owner has declared that it cannot deliver in these spans."""
    capacity_w: Annotated[int, Field(ge=0)] | None = None
    """The larger of its import and export capacities, where they are known."""
    other_meters: tuple[Meter, ...] = ()
    """Its meters besides `mpan`. Its power is the net of them all."""

    @property
    def meters(self) -> tuple[Meter, ...]:
        first = (Meter(self.mpan, self.meter_direction),) if self.mpan else ()
        return first + self.other_meters


@dataclass(frozen=True, slots=True)
class Contract:
    """A row of the master merit order list. In a kVAr contract, `value_w` counts var."""

    contract_id: str
    resource_id: str
    resource_name: str
    type: ContractType
    role: Role
    unit: Unit
    value_w: int
    mec_w: int
    mic_w: int
    mec_var: int
    mic_var: int
    registered: bool


@dataclass(frozen=True, slots=True)
class Forecast:
    """One constraint in one period. In a kVAr constraint, `size_w` counts var."""

    constraint_id: str
    period_start: Time
    unit: Unit
    size_w: int
    resource_ids: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Engagement:
    contract_id: str
    resource_id: str
    time: Time
    volume_w: int


@dataclass(frozen=True, slots=True)
class Baseline:
    """What a seller would have exported (positive) or imported (negative) if left alone."""

    resource_id: Id
    period_start: PeriodStart
    mw: Megawatts


@dataclass(frozen=True, slots=True)
class Order:
    """A bid or an offer as it was written. Its id is unique within its contract."""

    order_id: Id
    contract_id: Id
    constraint_id: Id
    period_start: PeriodStart
    side: Side
    volume_mw: Figure
    all_in_price: Figure
    availability_price: Figure = Decimal(0)
    activity: Activity | None = None
    step_mw: Figure | None = None


@dataclass(frozen=True, slots=True)
class OrderResult:
    order: Order
    status: OrderStatus
    matched_w: int = 0
    code: RefusalCode | None = None
    explanation: str = ""


@dataclass(frozen=True, slots=True)
class ResourceResult:
    """Of a resource's `orders` that were open at gate closure, `matched` traded any volume."""

    resource_id: str
    orders: int
    matched: int


@dataclass(frozen=True, slots=True)
class Party:
    """One side of a trade. `quoted_utilisation` is the price that its own order named."""

    order_id: str
    contract_id: str
    resource_id: str
    step_w: int
    quoted_utilisation: Decimal


# No resource has an empty id, so no participant can be taken for the network operator.
NETWORK_OPERATOR = Party("", "", "", 0, Decimal(0))


@dataclass(frozen=True, slots=True)
class Trade:
    """`sequence` is the order in which the trades of one constraint and period were made.

    Under price-ranking, each offer in a period's final ranking is a trade with the network
    operator, whose ids are empty. It pays the offer's own price, and no availability.
    """

    trade_id: str
    constraint_id: str
    period_start: Time
    direction: Direction
    sequence: int
    buyer: Party
    seller: Party
    activity: Activity
    volume_w: int
    availability_price: Decimal
    utilisation_price: Decimal
    buyer_volume_w: int | None = None
    """The buyer's row moves this much, if not `volume_w`. That and the prices are the seller's."""
    related_parties: bool = False
    """One organisation owns both sides."""
    ranked_on: tuple[str, ...] = ()
    """Under price-ranking, these other constraints ranked the offer too."""

    @property
    def bought_w(self) -> int:
        """Returns the volume in the buyer's own watts."""
        return self.volume_w if self.buyer_volume_w is None else self.buyer_volume_w

    @property
    def price_ranked(self) -> bool:
        return self.buyer == NETWORK_OPERATOR


@dataclass(frozen=True, slots=True)
class Cancellation:
    trade: Trade
    reason: CancellationReason
    cause: CancellationCause | None = None


@dataclass(frozen=True, slots=True)
class Sale:
    """The terms on which a traded seller's row may be called."""

    constraint_id: str
    activity: Activity
    step_w: int
    sold_w: int | None = None
    """A failed seller may still be instructed this much, though its row counts for less."""


@dataclass(frozen=True, slots=True)
class ListRow:
    """A row of a traded merit order list: all or part of a contract."""

    contract: Contract
    value_w: int
    traded: bool = False
    sale: Sale | None = None


@dataclass(frozen=True, slots=True)
class Share:
    contract_id: str
    volume_w: int
    constraint_id: str | None = None
    """Under price-ranking, the constraint that asked for this volume, and so bears its cost."""


@dataclass(frozen=True, slots=True)
class Instruction:
    """What an asset must do, split over its contracts. `sequence` counts up for each asset."""

    instruction_id: str
    resource_id: str
    sequence: int
    time: Time
    activity: Activity
    shares: tuple[Share, ...]
    max_stop_time: Time
    source: InstructionSource

    @property
    def volume_w(self) -> int:
        return sum(share.volume_w for share in self.shares)


@dataclass(frozen=True, slots=True)
class MeasuredInterval:
    """The instructed `minutes` (0 to 29) of one meter interval. Without data, delivery is null."""

    minutes: tuple[int, ...]
    instructed_wmin: int
    delivered_wmin: int | None


@dataclass(frozen=True, slots=True)
class OfferDelivery:
    """The part of a delivery that one ranked offer made for one constraint."""

    trade_id: str
    constraint_id: str
    instructed_wmin: int
    delivered_wmin: int


@dataclass(frozen=True, slots=True)
class Delivery:
    """What a seller did in one period. Its trades share it in proportion to their volumes.

    Ranked offers instead deliver cheapest first, and `offers` says what each did.

    Where every minute has a reading of its own, `intervals` is empty, and `instructed_w` and
    `delivered_w` hold the 30 minutes instead, in a fifth of the bytes.
    """

    resource_id: str
    status: SettlementStatus
    intervals: tuple[MeasuredInterval, ...]
    offers: tuple[OfferDelivery, ...] = ()
    instructed_w: tuple[int, ...] = ()
    delivered_w: tuple[int, ...] = ()

    def each_interval(self) -> Iterator[tuple[tuple[int, ...], int, int | None]]:
        """The fields of a `MeasuredInterval` for each, in whichever form they came."""
        if self.instructed_w:
            minutes = zip(zip(count()), self.instructed_w, self.delivered_w, strict=False)
            return compress(minutes, self.instructed_w)
        return ((i.minutes, i.instructed_wmin, i.delivered_wmin) for i in self.intervals)


@dataclass(frozen=True, slots=True)
class Settlement:
    """What a trade pays. Delivery and payments are null while it awaits data."""

    trade: Trade
    status: SettlementStatus
    instructed_mwh: Decimal
    delivered_mwh: Decimal | None
    fulfilment: Decimal | None
    availability_gbp: Decimal | None
    utilisation_gbp: Decimal | None
    cancelled: bool = False
    """The trade was cancelled after it had been measured, so every figure is now 0."""


@dataclass(frozen=True, slots=True)
class Transfer:
    """A ledger entry: a positive amount, debited to one account and credited to another."""

    trade_id: str
    period_start: Time
    component: Component
    debit_account: str
    credit_account: str
    amount_gbp: Decimal
    correction: bool


@dataclass(frozen=True, slots=True)
class StatementLine:
    """Money due to a resource's owner, or from it if negative. `revision` first showed it.

    On a line for reserve, `trade_id` is the contract's id and `period_start` its window's start.
    """

    trade_id: str
    period_start: Time
    resource_id: str
    side: Side
    component: Component
    amount_gbp: Decimal
    correction: bool
    organisation_id: str | None = None
    revision: int | None = None


@dataclass(frozen=True, slots=True)
class Statement:
    """An organisation's month so far, as a seller and as a buyer. The last revision counts."""

    organisation_id: str
    month: Month
    revision: int
    issued_at: Time
    earned_gbp: Decimal
    owed_gbp: Decimal


@dataclass(frozen=True, slots=True)
class FlaggedReadings:
    """Readings far above their site's capacity: most likely kW given as MW. They are not used."""

    resource_id: str
    first_start: Time
    last_end: Time
    readings: int
    largest_w: int
    capacity_w: int


@dataclass(frozen=True, slots=True)
class SmallReadings:
    """Readings far below their baseline: most likely MW given as kW. They count until corrected."""

    resource_id: str
    first_start: Time
    last_end: Time
    largest_w: int
    expected_w: int
    """The baseline, less what the site was instructed, when `largest_w` was read."""


@dataclass(frozen=True, slots=True)
class AwaitedMeter:
    """A site has gaps between these times, where its other meters were read and this was not."""

    resource_id: str
    mpan: str
    first_start: Time
    last_end: Time


@dataclass(frozen=True, slots=True)
class BaselineWarning:
    """In `minutes` without an instruction, a seller seemed to be delivering its activity anyway."""

    resource_id: str
    day: date
    activity: Activity
    minutes: int
    paying_minutes: int
    mean_bias_w: int
    kind: Literal["steady_bias", "unmoved_meter"] = "steady_bias"
    """With `unmoved_meter` the minutes are instructed ones: it was credited, but never moved."""
