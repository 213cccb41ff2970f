"""What an organisation's event webhook receives, and the API's answers about that webhook.

A body is `{"event": <the name of a class here>, "data": <its fields>}`. None names a counterparty.
"""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import Literal

from gridswap_contracts.dispatch import LastAnswer
from gridswap_contracts.fields import Month, Time
from gridswap_contracts.message import Model
from gridswap_contracts.values import ResourceResult
from gridswap_contracts.vocabulary import CancellationCause, CancellationReason, Side


class EventKind(StrEnum):
    """An organisation chooses which of these it is sent."""

    OPPORTUNITIES = "opportunities"
    RESULTS = "results"
    CANCELLATIONS = "cancellations"
    STATEMENTS = "statements"


class NewOpportunities(Model):
    """These assets have, for the first time, something to trade on a delivery day."""

    day: date
    gate_closure: Time
    resource_ids: tuple[str, ...]


class NewResults(Model):
    """A delivery day was matched. Each asset that had open orders is listed."""

    day: date
    results: tuple[ResourceResult, ...]


class NewReserveResults(Model):
    """A reserve auction was cleared, and the organisation's baskets won this many contracts."""

    day: date
    auction: str
    baskets: int
    contracts: int
    value_gbp: Decimal


@dataclass(frozen=True)
class CancelledTrade:
    """This is the organisation's own side of a trade, with the volume in its own megawatts."""

    trade_id: str
    resource_id: str
    order_id: str
    side: Side
    volume_mw: Decimal
    reason: CancellationReason
    cause: CancellationCause | None


class NewCancellations(Model):
    """Trades of one half hour were cancelled, and pay nothing."""

    period_start: Time
    trades: tuple[CancelledTrade, ...]


class NewStatement(Model):
    """The month's statement has a new revision. The highest revision counts."""

    month: Month
    revision: int
    earned_gbp: Decimal
    owed_gbp: Decimal


class Ping(Model):
    """Somebody asked for a signed test. It needs only a 200."""

    requested_at: Time


MarketEvent = (
    NewOpportunities | NewResults | NewReserveResults | NewCancellations | NewStatement | Ping
)


@dataclass(frozen=True)
class EventWebhook:
    url: str
    """Without any password or query."""
    kinds: tuple[EventKind, ...]
    configured_at: datetime
    last_answer: LastAnswer


@dataclass(frozen=True)
class EventDelivery:
    """This is one event on its way to the webhook. Its times are by the wall clock."""

    event_id: str
    """Each request for the event has this as its `webhook-id`."""
    event: str
    queued_at: datetime
    status: Literal["pending", "acknowledged", "given_up"]
    attempts: int
    next_attempt_at: datetime | None
    status_code: int | None
    error: str | None
