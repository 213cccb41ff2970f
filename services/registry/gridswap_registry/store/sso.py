"""Which user each identity at a provider is linked to, and the visits that are under way."""

from datetime import datetime, timedelta

from gridswap.errors import ConflictError
from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap_contracts.accounts import SsoLink
from gridswap_registry.identifiers import digest

PREFIX = "gso_"
ATTEMPT_LIFETIME = timedelta(minutes=10)


async def add_attempt(db: Db, attempt: str, user_id: str | None, now: datetime) -> None:
    await db.execute(
        "INSERT INTO sso_attempts (digest, user_id, expires_at) VALUES ($1, $2, $3)",
        digest(attempt),
        user_id,
        now + ATTEMPT_LIFETIME,
    )


async def use_attempt(db: Db, attempt: str, user_id: str | None, now: datetime) -> bool:
    """Uses the attempt up, and returns whether it was open and made for this user, or for none."""
    return bool(
        await db.fetchval(
            """DELETE FROM sso_attempts
               WHERE digest = $1 AND user_id IS NOT DISTINCT FROM $2 AND expires_at > $3
               RETURNING true""",
            digest(attempt),
            user_id,
            now,
        )
    )


async def linked_user_id(db: Db, issuer: str, subject: str) -> str | None:
    found: str | None = await db.fetchval(
        """SELECT user_id FROM sso_links JOIN present_users USING (user_id)
           WHERE issuer = $1 AND subject = $2 AND unlinked_at IS NULL""",
        issuer,
        subject,
    )
    return found


async def was_ever_linked(db: Db, user_id: str, issuer: str) -> bool:
    query = "SELECT true FROM sso_links WHERE user_id = $1 AND issuer = $2"
    return bool(await db.fetchval(query, user_id, issuer))


async def link_of(db: Db, user_id: str, issuer: str | None) -> SsoLink:
    row = await db.fetchrow(
        """SELECT email, linked_at FROM sso_links
           WHERE user_id = $1 AND issuer = $2 AND unlinked_at IS NULL""",
        user_id,
        issuer,
    )
    return SsoLink(**row) if row else SsoLink()


async def link(
    work: UnitOfWork, user_id: str, issuer: str, subject: str, email: str | None
) -> None:
    """Replaces the user's earlier link to this provider, and frees a removed user's identity."""
    if await linked_user_id(work.db, issuer, subject) not in (None, user_id):
        raise ConflictError("your account at the provider is already linked to another user")
    await work.db.execute(
        """DELETE FROM sso_links
           WHERE issuer = $2 AND (user_id = $1 OR (subject = $3 AND unlinked_at IS NULL))""",
        user_id,
        issuer,
        subject,
    )
    await work.db.execute(
        """INSERT INTO sso_links (user_id, issuer, subject, email, linked_at)
           VALUES ($1, $2, $3, $4, $5)""",
        user_id,
        issuer,
        subject,
        email,
        work.clock.wall(),
    )


async def unlink(work: UnitOfWork, user_id: str) -> bool:
    """Returns whether the user had a link."""
    return bool(
        await work.db.fetch(
            """UPDATE sso_links SET unlinked_at = $2 WHERE user_id = $1 AND unlinked_at IS NULL
               RETURNING true""",
            user_id,
            work.clock.wall(),
        )
    )


async def forget_links(db: Db, user_id: str) -> None:
    """Unlike `unlink`, this lets a verified email link the user again."""
    await db.execute("DELETE FROM sso_links WHERE user_id = $1 AND unlinked_at IS NULL", user_id)


async def prune(work: UnitOfWork) -> None:
    await work.db.execute("DELETE FROM sso_attempts WHERE expires_at <= $1", work.clock.wall())
    await work.db.execute(
        "DELETE FROM sso_links WHERE user_id NOT IN (SELECT user_id FROM present_users)"
    )
