"""Mails about a person's own account that are still to be sent. The queue holds no link."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from uuid import UUID

from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap_registry.rules.account_mails import Change, Purpose
from gridswap_registry.store.mails import PAUSES

KEPT_FOR = timedelta(days=1)


@dataclass(frozen=True)
class Queued:
    mail_id: UUID
    attempts: int
    email: str
    subject: str


async def queue(work: UnitOfWork, subject: Purpose | Change, email: str) -> None:
    """Does the same work whether or not the email has an account."""
    now = work.clock.wall()
    await work.db.execute(
        """INSERT INTO account_mails (subject, email, due_at, expires_at) VALUES ($1, $2, $3, $4)
           ON CONFLICT (subject, email)
           DO UPDATE SET mail_id = gen_random_uuid(), attempts = 0, due_at = $3, expires_at = $4""",
        subject,
        email,
        now,
        now + KEPT_FOR,
    )


async def claim(db: Db, now: datetime) -> Queued | None:
    """Counts an attempt, and sets the time of the next.

    Each attempt has its own id, or a mailbox would drop the new link as a repeat of the void one.
    """
    row = await db.fetchrow(
        """WITH due AS MATERIALIZED (
               SELECT mail_id FROM account_mails WHERE due_at <= $1 AND expires_at > $1
               ORDER BY due_at LIMIT 1 FOR UPDATE SKIP LOCKED)
           UPDATE account_mails mail SET mail_id = gen_random_uuid(), attempts = attempts + 1,
               due_at = $1 + ($2::interval[])[least(attempts + 1, cardinality($2))]
           FROM due WHERE mail.mail_id = due.mail_id
           RETURNING mail.mail_id, attempts, email, subject""",
        now,
        PAUSES,
    )
    return Queued(*row) if row else None


async def finish(db: Db, mail_id: UUID) -> None:
    await db.execute("DELETE FROM account_mails WHERE mail_id = $1", mail_id)


async def prune(work: UnitOfWork) -> None:
    await work.db.execute("DELETE FROM account_mails WHERE expires_at <= $1", work.clock.wall())
