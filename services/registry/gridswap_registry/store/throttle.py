"""Limits the guesses at a password. An email with no account is counted just the same."""

import math
from datetime import datetime, timedelta

from gridswap.errors import TooOftenError
from gridswap.runtime.database import Db
from gridswap_registry.identifiers import digest

MAX_ATTEMPTS = 10
WINDOW = timedelta(minutes=15)


async def count_attempt(db: Db, email: str, now: datetime) -> None:
    """Counts a login attempt.

    It runs before the password check, in one statement, so that guesses sent together are all
    counted.
    """
    await forget_expired(db, now)
    ((attempts, counted_until),) = await db.fetch(
        """INSERT INTO password_attempts (email_digest, attempts, counted_until)
           VALUES ($1, 1, $2) ON CONFLICT (email_digest)
           DO UPDATE SET attempts = password_attempts.attempts + 1
           RETURNING attempts, counted_until""",
        digest(email),
        now + WINDOW,
    )
    if attempts > MAX_ATTEMPTS:
        seconds = max(1, math.ceil((counted_until - now).total_seconds()))
        raise TooOftenError(
            f"too many wrong passwords; try again in {math.ceil(seconds / 60)} min", seconds
        )


async def forget(db: Db, email: str) -> None:
    await db.execute("DELETE FROM password_attempts WHERE email_digest = $1", digest(email))


async def forget_expired(db: Db, now: datetime) -> None:
    await db.execute("DELETE FROM password_attempts WHERE counted_until <= $1", now)
