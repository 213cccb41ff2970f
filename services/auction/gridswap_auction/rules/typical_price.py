"""The typical price tells a participant whether its own looks like a slip, and reveals nobody's."""

from collections.abc import Sequence
from decimal import Decimal
from statistics import median

from gridswap.market.units import PENNY

RECENT_DAYS = 30
FEWEST_ORGANISATIONS = 3


def typical_price(own_medians: Sequence[Decimal]) -> Decimal | None:
    """Takes one price from each organisation, so that none can move it by sending many orders."""
    if len(own_medians) < FEWEST_ORGANISATIONS:
        return None
    return abs(median(own_medians).quantize(PENNY))  # abs() turns -0.00 into 0.00
