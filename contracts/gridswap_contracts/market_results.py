"""What every trader may know of the trades that were made."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal


@dataclass(frozen=True, slots=True)
class MarketResult:
    """A constraint's trades in one period, as agreed at the gate, in the sellers' MW.

    Prices are means by volume, in £/MW/h. One that could reveal a party's order is null.
    """

    constraint_id: str
    period_start: datetime
    volume_mw: Decimal
    all_in_price: Decimal | None
    availability_price: Decimal | None
