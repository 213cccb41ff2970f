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


async def start(work: UnitOfWork, user: User) -> Session:
    """Asks for no second factor, so only `actions.logins` may call it."""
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
    await db.execute("DELETE FROM sessions WHERE user_id = $1", user_id)
    await db.execute("DELETE FROM sso_attempts WHERE user_id = $1", user_id)


async def end_after_restore(work: UnitOfWork) -> None:
    """Ends every session, because some were ended after the backup was taken."""
    await work.db.execute("DELETE FROM sessions")


async def prune(work: UnitOfWork) -> None:
    await work.db.execute("DELETE FROM sessions WHERE expires_at <= $1", work.clock.wall())
