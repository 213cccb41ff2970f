"""One-time links that reset a password, verify an email or finish a sign-up."""

from dataclasses import dataclass
from datetime import datetime

from gridswap.errors import RefusedError
from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap_registry.identifiers import digest, new_secret
from gridswap_registry.rules.account_mails import LIFETIMES, Purpose

PREFIX = "gsl_"
UNUSABLE = "this link is unknown, used or out of date; ask for a new one"


@dataclass(frozen=True)
class Link:
    email: str
    user_id: str | None
    mailed: bool
    """Whoever holds a mailed link can read that address's mail."""


async def issue(db: Db, purpose: Purpose, link: Link, now: datetime) -> str:
    """Returns the code, which is not kept. It replaces any earlier one for the same purpose."""
    code = new_secret(PREFIX)
    await db.execute(
        """INSERT INTO account_links (purpose, email, digest, user_id, mailed, expires_at)
           VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT (purpose, email)
           DO UPDATE SET digest = $3, user_id = $4, mailed = $5, expires_at = $6""",
        purpose,
        link.email,
        digest(code),
        link.user_id,
        link.mailed,
        now + LIFETIMES[purpose],
    )
    return code


async def redeem(work: UnitOfWork, purpose: Purpose, code: str) -> Link:
    row = await work.db.fetchrow(
        """DELETE FROM account_links WHERE purpose = $1 AND digest = $2 AND expires_at > $3
           RETURNING email, user_id, mailed""",
        purpose,
        digest(code),
        work.clock.wall(),
    )
    if row is None:
        raise RefusedError(UNUSABLE)
    return Link(*row)


async def void(db: Db, purpose: Purpose, email: str) -> None:
    """Also drops a mail that has yet to leave, which would bring a new link."""
    await db.execute("DELETE FROM account_mails WHERE subject = $1 AND email = $2", purpose, email)
    await db.execute("DELETE FROM account_links WHERE purpose = $1 AND email = $2", purpose, email)


async def void_after_restore(work: UnitOfWork) -> None:
    """Voids every link, because some were used after the backup was taken."""
    await work.db.execute("DELETE FROM account_mails")
    await work.db.execute("DELETE FROM account_links")


async def prune(work: UnitOfWork) -> None:
    await work.db.execute("DELETE FROM account_links WHERE expires_at <= $1", work.clock.wall())
