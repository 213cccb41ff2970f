"""Everything that an order is checked against."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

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
