"""Limits guesses and requests for mail. An email with no account is counted just the same."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

from gridswap.errors import TooOftenError
from gridswap.runtime.database import Db
from gridswap_registry.identifiers import digest


@dataclass(frozen=True)
class Limit:
    prefix: str
    """Keeps this limit's counts apart from the others'."""
    counted: str
    most: int
    window: timedelta


PASSWORDS = Limit("", "wrong passwords", 10, timedelta(minutes=15))
CODES = Limit("codes ", "wrong codes", 5, timedelta(minutes=15))
# Three six-digit codes in a million are right, so a patient guesser needs a lower limit.
TIMED_CODES = Limit("timed codes ", "wrong codes from the app today", 20, timedelta(days=1))
MAILS = Limit("mails ", "links were asked for", 3, timedelta(hours=1))


async def count_attempt(db: Db, about: str, now: datetime, limit: Limit = PASSWORDS) -> None:
    """Counts an attempt on an email or a user.

    It runs before the check, in one statement, so that guesses sent together are all counted.
    """
    await forget_expired(db, now)
    ((attempts, counted_until),) = await db.fetch(
        """INSERT INTO password_attempts (email_digest, attempts, counted_until)
           VALUES ($1, 1, $2) ON CONFLICT (email_digest)
           DO UPDATE SET attempts = password_attempts.attempts + 1
           RETURNING attempts, counted_until""",
        digest(limit.prefix + about),
        now + limit.window,
    )
    if attempts > limit.most:
        seconds = max(1, math.ceil((counted_until - now).total_seconds()))
        raise TooOftenError(
            f"too many {limit.counted}; try again in {math.ceil(seconds / 60)} min", seconds
        )


async def forget(db: Db, about: str, limit: Limit = PASSWORDS) -> None:
    await db.execute(
        "DELETE FROM password_attempts WHERE email_digest = $1", digest(limit.prefix + about)
    )


async def forget_expired(db: Db, now: datetime) -> None:
    await db.execute("DELETE FROM password_attempts WHERE counted_until <= $1", now)
