"""Dispatch gives these answers about webhooks, instructions and the board."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from gridswap_contracts.message import Model
from gridswap_contracts.safeguards import SellerFailure
from gridswap_contracts.values import Instruction
from gridswap_contracts.vocabulary import (
    Activity,
    Direction,
    FailureCause,
    InstructionStatus,
)


@dataclass(frozen=True)
class LastAnswer:
    """This is how an asset's receiver answered the latest request: its status, or else why not."""

    attempted_at: datetime
    status_code: int | None
    error: str | None = None
    failures_in_a_row: int = 0


@dataclass(frozen=True)
class Webhook:
    resource_id: str
    url: str
    """Without any password or query."""
    configured_at: datetime
    last_answer: LastAnswer | None = None
    shared: bool = False
    """It is the organisation's webhook, as the asset has none of its own."""


@dataclass(frozen=True)
class OrganisationWebhook:
    organisation_id: str
    url: str
    """Without any password or query."""
    configured_at: datetime


class OrganisationSecret(Model):
    secret: str
    """Shown only this once."""


class WebhookSecret(Model):
    resource_id: str
    secret: str
    """Shown only this once."""


@dataclass(frozen=True)
class AttemptRecord:
    correlation_id: str
    attempted_at: datetime
    status_code: int | None
    response: str
    error: str | None


@dataclass(frozen=True)
class InstructionRecord:
    instruction: Instruction
    status: InstructionStatus
    attempts: list[AttemptRecord]


class Issued(Model):
    instructions: list[Instruction]
    """Empty if the assets were already doing what is wanted."""


class SellerOnTheBoard(Model):
    contract_id: str
    resource_id: str
    resource_name: str
    activity: Activity
    traded_mw: Decimal
    step_mw: Decimal
    instructed_mw: Decimal
    held: bool
    """Under the operator's instruction, and so left alone by automatic dispatch."""
    status: InstructionStatus | None
    instructed_at: datetime | None
    max_stop_time: datetime | None
    last_answer: LastAnswer | None = None


class Board(Model):
    now: datetime
    period_start: datetime
    automatic: bool
    observed_mw: dict[str, Decimal]
    """Each constraint that needs relief now. Positive for excess generation."""
    sellers: list[SellerOnTheBoard]
    """Those on this period's traded list, in its order."""


class FailureRecord(Model):
    """A seller did not do as it was instructed, and counts for only `gives_mw` up to `until`."""

    failure_id: str
    resource_id: str
    resource_name: str
    cause: FailureCause
    event_start: datetime
    """The seller had been instructed without a break since this time."""
    failed_at: datetime
    until: datetime
    instructed_mw: Decimal
    gives_mw: Decimal
    lifted: bool
    in_force: bool


class SuspensionRecord(Model):
    """An asset's offers are suspended from `suspended_at` until the market operator lifts that."""

    resource_id: str
    resource_name: str
    suspended_at: datetime
    lifted_at: datetime | None


class ConstraintStatus(Model):
    """This is how a constraint stands now. Each volume is in MW of relief."""

    constraint_id: str
    observed_at: datetime | None
    age_seconds: int | None
    silent: bool
    """It binds, and has not been observed for over 30 minutes."""
    direction: Direction | None
    needed_mw: Decimal | None
    """Null if it has never been observed, or if its last observation has lapsed."""
    counted_mw: Decimal
    """Sellers are counted as giving this: a failed or slow one for less than is instructed."""
    left_to_anm_mw: Decimal
    """The curtailable rows must give this."""
    shortfall_mw: Decimal
    """Neither the sellers that still count nor the curtailable rows can give this."""


class ReliefPoint(Model):
    """These totals hold until the next point. Null means that nothing is known."""

    time: datetime
    needed_mw: Decimal | None
    instructed_mw: Decimal
    acknowledged_mw: Decimal
    metered_mw: Decimal | None


class SellerRelief(Model):
    """A seller's volumes are in MW of relief here: its own MW times `factor`."""

    resource_id: str
    resource_name: str
    factor: Decimal
    instructed_mw: Decimal
    acknowledged_mw: Decimal
    metered_mw: Decimal | None
    """From its latest reading in the present run, unless that is over 35 minutes old."""
    metered_until: datetime | None
    failure: SellerFailure | None
    """Any that is in force. Its volumes are the seller's own."""


class ConstraintRelief(Model):
    """This is what a constraint needs and gets, now and over the last two hours."""

    now: datetime
    automatic: bool
    status: ConstraintStatus
    instructed_mw: Decimal
    acknowledged_mw: Decimal
    unacknowledged_mw: Decimal
    """Summed seller by seller, so that one's excess does not hide another's lack."""
    metered_mw: Decimal | None
    metered_short_mw: Decimal
    """By this much the latest readings fall short of what was instructed in their intervals."""
    unmetered_mw: Decimal
    """This much is instructed of sellers that have no reading."""
    sellers: list[SellerRelief]
    timeline: list[ReliefPoint]
