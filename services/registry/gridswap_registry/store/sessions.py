"""Who is logged in."""

from datetime import datetime, timedelta

from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_contracts.accounts import Session, User
from gridswap_registry.identifiers import digest, new_secret

PREFIX = "gss_"
LIFETIME = timedelta(hours=12)
CODE_AWAITED_FOR = timedelta(minutes=10)

_USER = Rows(User)
_TABLES = "sessions", "unfinished_logins"


async def start(work: UnitOfWork, user: User) -> Session:
    """Asks for no second factor, so go through `logins.admit` unless a code was just checked."""
    started = Session(new_secret(PREFIX), work.clock.wall() + LIFETIME, user)
    await work.db.execute(
        "INSERT INTO sessions (digest, user_id, expires_at) VALUES ($1, $2, $3)",
        digest(started.session),
        user.user_id,
        started.expires_at,
    )
    return started


async def await_code(work: UnitOfWork, user: User) -> Session:
    waiting = Session(new_secret(PREFIX), work.clock.wall() + CODE_AWAITED_FOR, user, "code")
    await work.db.execute(
        "INSERT INTO unfinished_logins (digest, user_id, expires_at) VALUES ($1, $2, $3)",
        digest(waiting.session),
        user.user_id,
        waiting.expires_at,
    )
    return waiting


async def holder(db: Db, secret: str, now: datetime) -> User | None:
    row = await db.fetchrow(
        """SELECT present_users.* FROM sessions JOIN present_users USING (user_id)
           WHERE digest = $1 AND expires_at > $2""",
        digest(secret),
        now,
    )
    return _USER.load(row) if row else None


async def password_resets(db: Db, secret: str) -> int:
    """Returns the holder's count, or 0 if the session has ended, as a reset makes it do."""
    found: int | None = await db.fetchval(
        "SELECT password_resets FROM sessions JOIN users USING (user_id) WHERE digest = $1",
        digest(secret),
    )
    return found or 0


async def awaiting_code(db: Db, secret: str, now: datetime) -> User | None:
    row = await db.fetchrow(
        """SELECT present_users.* FROM unfinished_logins JOIN present_users USING (user_id)
           WHERE digest = $1 AND expires_at > $2""",
        digest(secret),
        now,
    )
    return _USER.load(row) if row else None


async def start_and_new_secret(db: Db, secret: str) -> tuple[datetime, bytes | None]:
    """Returns when a session began, and the encrypted TOTP secret that it has yet to confirm."""
    ((expires_at, encrypted),) = await db.fetch(
        "SELECT expires_at, encrypted_new_totp_secret FROM sessions WHERE digest = $1",
        digest(secret),
    )
    return expires_at - LIFETIME, encrypted


async def keep_new_secret(db: Db, secret: str, encrypted: bytes) -> None:
    await db.execute(
        "UPDATE sessions SET encrypted_new_totp_secret = $2 WHERE digest = $1",
        digest(secret),
        encrypted,
    )


async def cancel(db: Db, secret: str) -> None:
    for table in _TABLES:
        await db.execute(f"DELETE FROM {table} WHERE digest = $1", digest(secret))


async def end(db: Db, user_id: str, secret: str) -> bool:
    """Returns whether the user had such a session."""
    return bool(
        await db.fetchval(
            "DELETE FROM sessions WHERE user_id = $1 AND digest = $2 RETURNING true",
            user_id,
            digest(secret),
        )
    )


async def end_all(db: Db, user_id: str) -> None:
    for table in _TABLES:
        await db.execute(f"DELETE FROM {table} WHERE user_id = $1", user_id)
    await db.execute("DELETE FROM sso_attempts WHERE user_id = $1", user_id)


async def end_after_restore(work: UnitOfWork) -> None:
    """Ends every session, because some were ended after the backup was taken."""
    for table in _TABLES:
        await work.db.execute(f"DELETE FROM {table}")


async def prune(work: UnitOfWork) -> None:
    for table in _TABLES:
        await work.db.execute(f"DELETE FROM {table} WHERE expires_at <= $1", work.clock.wall())
