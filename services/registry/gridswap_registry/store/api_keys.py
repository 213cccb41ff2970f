"""The keys with which an organisation's programs call."""

from datetime import datetime, timedelta

from gridswap.errors import NotFoundError
from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap.tokens import Caller
from gridswap_contracts.accounts import ApiKey, User
from gridswap_contracts.vocabulary import CallerRole, OrganisationRole
from gridswap_registry.identifiers import digest, new_id, new_secret

PREFIX = "gsk_"
# Noting every use would make each call wait for the disk, and for the key's other calls.
USE_NOTED_EVERY = timedelta(minutes=1)


_KEY = Rows(ApiKey)


async def issue(
    work: UnitOfWork, user: User, name: str, role: OrganisationRole
) -> tuple[str, ApiKey]:
    """Returns the secret, which is not kept, with the key."""
    secret = new_secret(PREFIX)
    key = ApiKey(
        key_id=new_id("key_"),
        name=name,
        organisation_id=user.organisation_id,
        created_by=user.user_id,
        created_at=work.clock.wall(),
        organisation_role=role,
    )
    await _KEY.add(work.db, "api_keys", [key], digest=digest(secret))
    return secret, key


async def use(db: Db, secret: str, now: datetime) -> Caller | None:
    row = await db.fetchrow(
        """SELECT key_id, role, organisation_id, key.name, last_used_at, organisation_role
           FROM api_keys key JOIN organisations USING (organisation_id)
           WHERE digest = $1 AND revoked_at IS NULL""",
        digest(secret),
    )
    if row is None:
        return None
    if row["last_used_at"] is None or now - row["last_used_at"] >= USE_NOTED_EVERY:
        await db.execute(
            "UPDATE api_keys SET last_used_at = $2 WHERE key_id = $1", row["key_id"], now
        )
    # Marked, so that a key cannot pass for a person in the audit trail.
    name = f"{row['name']} (API key)"
    within = OrganisationRole(row["organisation_role"])
    return Caller(row["key_id"], CallerRole(row["role"]), row["organisation_id"], name, within)


async def listed(db: Db, organisation_id: str, after: int, limit: int) -> list[tuple[int, ApiKey]]:
    rows = await db.fetch(
        """SELECT * FROM api_keys WHERE organisation_id = $1 AND position > $2
           ORDER BY position LIMIT $3""",
        organisation_id,
        after,
        limit,
    )
    return _KEY.numbered(rows)


async def revoke(work: UnitOfWork, key_id: str, confined_to: str | None) -> ApiKey:
    row = await work.db.fetchrow(
        """UPDATE api_keys SET revoked_at = coalesce(revoked_at, $3)
           WHERE key_id = $1 AND organisation_id = coalesce($2, organisation_id) RETURNING *""",
        key_id,
        confined_to,
        work.clock.wall(),
    )
    if row is None:
        raise NotFoundError(f"there is no API key {key_id}")
    return _KEY.load(row)


async def revoke_all_made_by(work: UnitOfWork, user_id: str) -> None:
    await work.db.execute(
        "UPDATE api_keys SET revoked_at = $2 WHERE created_by = $1 AND revoked_at IS NULL",
        user_id,
        work.clock.wall(),
    )


async def was_revoked(db: Db, key_id: str) -> bool:
    return bool(await db.fetchval("SELECT revoked_at FROM api_keys WHERE key_id = $1", key_id))
