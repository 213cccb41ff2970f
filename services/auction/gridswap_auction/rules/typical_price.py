"""The typical price tells a participant whether its own looks like a slip, and reveals nobody's."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from statistics import median_low

from gridswap.market.disclosure import FEWEST_ORGANISATIONS, Contribution, publishable_mean

RECENT_DAYS = 30


def typical_price(days: Iterable[Sequence[Decimal]]) -> Decimal | None:
    """Takes a price a day from each organisation, so that none can move it by sending many orders.

    The answer is always one day's publishable figure, so that comparing answers reveals no more.
    """
    figures = [figure for figure in map(_of_day, days) if figure is not None]
    return median_low(figures) if figures else None


def _of_day(own_medians: Sequence[Decimal]) -> Decimal | None:
    """Leaves out up to a quarter at each end, where the slips are."""
    count = len(own_medians)
    cut = max(0, min(count // 4, (count - FEWEST_ORGANISATIONS) // 2))
    middle = sorted(own_medians)[cut : count - cut]
    return publishable_mean([Contribution(price, 1, (str(n),)) for n, price in enumerate(middle)])
