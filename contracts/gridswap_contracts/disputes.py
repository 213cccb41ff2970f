"""Settlement gives this answer about a disputed payment."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Literal

from gridswap_contracts.vocabulary import (
    Component,
)

DisputeStatus = Literal["open", "upheld", "rejected"]


@dataclass(frozen=True)
class Dispute:
    """`disputed_gbp` is the payment when it was raised, and `most_gbp` the most it could be."""

    dispute_id: int
    trade_id: str
    period_start: datetime
    component: Component
    organisation_id: str
    raised_by: str
    raised_at: datetime
    reason: str
    disputed_gbp: Decimal
    most_gbp: Decimal
    present_gbp: Decimal
    """What the payment is now. A corrected reading may have changed it."""
    status: DisputeStatus
    awarded_gbp: Decimal | None
    note: str | None
    resolved_at: datetime | None
