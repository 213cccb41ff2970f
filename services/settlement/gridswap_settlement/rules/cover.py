"""A failed seller's buyers lose their cover, and do not pay for availability that they lack."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime, timedelta
from fractions import Fraction

from gridswap.market.calendar import PERIOD
from gridswap_contracts.safeguards import SellerFailure
from gridswap_contracts.values import Trade

WHOLE = Fraction(1)


def cover_given(
    start: datetime, trades: Iterable[Trade], failures: Iterable[SellerFailure]
) -> dict[str, Fraction]:
    """Returns the share of its cover that each seller gave, if it began the period under a failure.

    From the moment that the failure is lifted, the seller counts in full again.
    """
    sold_w: Counter[str] = Counter()
    for trade in trades:
        sold_w[trade.seller.resource_id] += trade.volume_w
    shares: dict[str, Fraction] = {}
    for failure in failures:
        seller = failure.resource_id
        if seller in sold_w and failure.failed_at <= start < failure.until:
            missing = 1 - min(WHOLE, Fraction(max(0, failure.gives_w), sold_w[seller]))
            lasted = min(PERIOD, failure.until - start)
            part = Fraction(lasted // timedelta.resolution, PERIOD // timedelta.resolution)
            shares[seller] = min(shares.get(seller, WHOLE), 1 - missing * part)
    return shares
