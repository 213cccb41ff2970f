"""Users. A removed user keeps a row, for the record, but these queries do not return it."""

from gridswap.errors import ConflictError, NotFoundError
from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_contracts.accounts import User
from gridswap_contracts.vocabulary import OrganisationRole
from gridswap_registry.identifiers import new_id

_USER = Rows(User)


async def add(
    work: UnitOfWork,
    organisation_id: str,
    name: str,
    email: str,
    password_hash: str,
    role: OrganisationRole,
) -> User:
    user_id = await work.db.fetchval(
        """INSERT INTO users
               (user_id, organisation_id, name, email, password_hash, joined_at, organisation_role)
           VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT DO NOTHING RETURNING user_id""",
        new_id("usr_"),
        organisation_id,
        name,
        email,
        password_hash,
        work.clock.wall(),
        role,
    )
    if user_id is None:
        raise ConflictError(f"{email} already has an account")
    return await get(work.db, user_id)


async def find(db: Db, user_id: str) -> User | None:
    row = await db.fetchrow("SELECT * FROM present_users WHERE user_id = $1", user_id)
    return _USER.load(row) if row else None


async def get(db: Db, user_id: str, confined_to: str | None = None) -> User:
    user = await find(db, user_id)
    if user is None or confined_to not in (None, user.organisation_id):
        raise NotFoundError(f"there is no user {user_id}")
    return user


async def with_email(db: Db, email: str) -> User | None:
    row = await db.fetchrow("SELECT * FROM present_users WHERE email = $1", email)
    return _USER.load(row) if row else None


async def password_hash_of(db: Db, email: str) -> str | None:
    found: str | None = await db.fetchval(
        "SELECT password_hash FROM present_users WHERE email = $1", email
    )
    return found


async def with_password(db: Db, email: str, password_hash: str) -> User | None:
    row = await db.fetchrow(
        "SELECT * FROM present_users WHERE email = $1 AND password_hash = $2", email, password_hash
    )
    return _USER.load(row) if row else None


async def set_password(db: Db, user_id: str, password_hash: str) -> None:
    await db.execute(
        "UPDATE users SET password_hash = $2 WHERE user_id = $1", user_id, password_hash
    )


async def count_reset(db: Db, user_id: str) -> None:
    query = "UPDATE users SET password_resets = password_resets + 1 WHERE user_id = $1"
    await db.execute(query, user_id)


async def password_resets(db: Db, user_id: str) -> int:
    found: int = await db.fetchval("SELECT password_resets FROM users WHERE user_id = $1", user_id)
    return found


async def mark_verified(db: Db, user_id: str) -> User:
    await db.execute("UPDATE users SET email_verified = true WHERE user_id = $1", user_id)
    return await get(db, user_id)


async def count(db: Db, organisation_id: str) -> int:
    found: int = await db.fetchval(
        "SELECT count(*) FROM present_users WHERE organisation_id = $1", organisation_id
    )
    return found


async def listed(db: Db, organisation_id: str, after: int, limit: int) -> list[tuple[int, User]]:
    rows = await db.fetch(
        """SELECT * FROM present_users WHERE organisation_id = $1 AND position > $2
           ORDER BY position LIMIT $3""",
        organisation_id,
        after,
        limit,
    )
    return _USER.numbered(rows)


async def remove(work: UnitOfWork, user_id: str) -> None:
    await work.db.execute(
        """WITH codes AS (DELETE FROM recovery_codes WHERE user_id = $1)
           UPDATE users SET removed_at = $2, password_hash = NULL, encrypted_totp_secret = NULL
           WHERE user_id = $1""",
        user_id,
        work.clock.wall(),
    )


async def was_removed(db: Db, user_id: str) -> bool:
    return bool(await db.fetchval("SELECT removed_at FROM users WHERE user_id = $1", user_id))
