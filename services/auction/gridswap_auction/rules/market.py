"""Everything that an order is checked against."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime

from gridswap.market.calendar import delivery_day
from gridswap.market.merit_order import MeritOrder
from gridswap.market.outlook import Outlook
from gridswap.market.rulebook import Rulebook


@dataclass(frozen=True)
class Market:
    rulebook: Rulebook
    master: MeritOrder
    outlook: Outlook
    baselines_w: Mapping[tuple[str, datetime], int]
    """By resource and period."""
    closed_at: Mapping[date, datetime] = field(default_factory=dict)
    """The days already matched. They stay closed, even if `gate_closure` is then set later."""

    def gate_for(self, period_start: datetime) -> datetime:
        day = delivery_day(period_start)
        return self.closed_at.get(day) or self.rulebook.gate_for(day)
