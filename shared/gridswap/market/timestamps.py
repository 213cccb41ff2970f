"""The check on times that others stamp on what they send."""

from datetime import datetime, timedelta

from gridswap.errors import RefusedError
from gridswap.market.calendar import MINUTE, iso

CLOCK_SKEW = timedelta(minutes=5)


def check_not_from_the_future(field: str, stamp: datetime, now: datetime) -> None:
    """Refuses a timestamp from the future.

    The newest fact wins, so one that was misdated would shut out those that follow.
    """
    if stamp > now + CLOCK_SKEW:
        raise RefusedError(
            f"{field}: {iso(stamp)} is more than {CLOCK_SKEW // MINUTE} minutes ahead of the "
            f"market's clock, which reads {iso(now)}"
        )
