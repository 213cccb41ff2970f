"""Mails that are still to be sent. Replicas share them out by row locks, not the writers' lock."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from uuid import UUID

from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows

# The pause after each attempt, which is also how long the attempt has the mail to itself.
PAUSES = tuple(timedelta(minutes=minutes) for minutes in (1, 5, 15, 60, 240))
MAX_ATTEMPTS = len(PAUSES) + 1


@dataclass(frozen=True)
class Mail:
    mail_id: UUID
    attempts: int
    email: str
    title: str
    body: str
    path: str = field(repr=False)
    """It may hold the code of a one-time link."""


_MAIL = Rows(Mail)


async def queue_new(db: Db, now: datetime) -> None:
    """Queues a separate mail for each user, so that one bad address cannot delay the others."""
    await db.execute(
        """WITH fresh AS (
               UPDATE notifications SET mail_until = NULL WHERE notification_id IN (
                   SELECT notification_id FROM notifications WHERE mail_until > $1
                   FOR NO KEY UPDATE SKIP LOCKED)
               RETURNING notification_id, organisation_id)
           INSERT INTO mails (notification_id, user_id, due_at)
           SELECT notification_id, user_id, $1 FROM fresh JOIN present_users USING (organisation_id)
        """,
        now,
    )


async def claim(db: Db, now: datetime) -> Mail | None:
    """Counts an attempt, and sets the time of the next, before the mail leaves."""
    row = await db.fetchrow(
        f"""WITH due AS MATERIALIZED (
               SELECT mail_id FROM mails WHERE due_at <= $1
               ORDER BY due_at, notification_id LIMIT 1 FOR UPDATE SKIP LOCKED),
           claimed AS (
               UPDATE mails SET attempts = attempts + 1,
                   due_at = $1 + ($2::interval[])[least(attempts + 1, cardinality($2))]
               FROM due WHERE mails.mail_id = due.mail_id RETURNING mails.*)
           SELECT {_MAIL.select()}
           FROM claimed JOIN users USING (user_id) JOIN notifications USING (notification_id)""",
        now,
        PAUSES,
    )
    return _MAIL.load(row) if row else None


async def finish(db: Db, mail_id: UUID) -> None:
    await db.execute("DELETE FROM mails WHERE mail_id = $1", mail_id)


async def drop_all_to(db: Db, user_id: str) -> None:
    await db.execute("DELETE FROM mails WHERE user_id = $1", user_id)
