"""What a program is told of the market, in which bytes, and how often that is tried."""

from datetime import timedelta
from uuid import UUID, uuid5

from pydantic_core import to_json

from gridswap.market.units import as_mw
from gridswap_contracts.event_webhooks import (
    CancelledTrade,
    EventKind,
    MarketEvent,
    NewCancellations,
    NewOpportunities,
    NewReserveResults,
    NewResults,
    NewStatement,
)
from gridswap_contracts.values import Cancellation
from gridswap_contracts.vocabulary import Side

# A ping has no kind, and is sent whatever was chosen.
KIND_OF: dict[type[MarketEvent], EventKind] = {
    NewOpportunities: EventKind.OPPORTUNITIES,
    NewResults: EventKind.RESULTS,
    NewReserveResults: EventKind.RESULTS,
    NewCancellations: EventKind.CANCELLATIONS,
    NewStatement: EventKind.STATEMENTS,
}

# The pause after each failed attempt. They add up to a day.
PAUSES = tuple(timedelta(minutes=each) for each in (1, 4, 10, 15, 30, 60, 120, 240, 480, 480))
MAX_ATTEMPTS = len(PAUSES) + 1
FAILURES_TO_REPORT = 3

_EVENT_IDS = UUID("5d0c1f0e-8a53-4c0b-9b7e-3f6a2d41c977")


def body_of(event: MarketEvent) -> bytes:
    return to_json({"event": type(event).__name__, "data": event})


def id_of(organisation_id: str, body: bytes) -> str:
    """Derives the id from the content, so that an event resent after a restore keeps its id."""
    return str(uuid5(_EVENT_IDS, f"{organisation_id} {body.decode()}"))


def sides_of(cancelled: Cancellation) -> list[CancelledTrade]:
    """Returns what each party may know of a cancelled trade: its own side, and the cause."""
    trade = cancelled.trade
    sides = (Side.BID, trade.buyer, trade.bought_w), (Side.OFFER, trade.seller, trade.volume_w)
    return [
        CancelledTrade(
            trade.trade_id,
            party.resource_id,
            party.order_id,
            side,
            as_mw(volume_w),
            cancelled.reason,
            cancelled.cause,
        )
        for side, party, volume_w in sides
    ]
