"""A change to an offer needs notice."""

from datetime import datetime

from gridswap.market.calendar import MINUTE, PERIOD, period_of
from gridswap.market.rulebook import Rulebook


def first_open_period(rulebook: Rulebook, now: datetime) -> datetime:
    """Returns the first period that a change made now can affect. A final ranking stands."""
    noticed = now + rulebook.notice_minutes * MINUTE
    period = period_of(noticed)
    while period < noticed or rulebook.final_at(period) <= now:
        period += PERIOD
    return period
