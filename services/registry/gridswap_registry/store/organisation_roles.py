"""The role that each user and API key holds within its organisation."""

from gridswap.organisation_roles import covers
from gridswap.runtime.database import Db
from gridswap_contracts.vocabulary import OrganisationRole


async def held_by(db: Db, subject: str) -> OrganisationRole | None:
    """Returns the role of a user or an API key, or None if the registry did not issue the id."""
    held = await db.fetchval(
        """SELECT organisation_role FROM users WHERE user_id = $1
           UNION ALL SELECT organisation_role FROM api_keys WHERE key_id = $1""",
        subject,
    )
    return OrganisationRole(held) if held else None


async def count_administrators(db: Db, organisation_id: str) -> int:
    found: int = await db.fetchval(
        "SELECT count(*) FROM present_users WHERE organisation_id = $1 AND organisation_role = $2",
        organisation_id,
        OrganisationRole.ADMINISTRATOR,
    )
    return found


async def give(db: Db, user_id: str, role: OrganisationRole) -> int:
    """Sets a user's role, and lowers to it any stronger key that the user made.

    Returns how many keys were lowered. A promotion raises none.
    """
    await db.execute("UPDATE users SET organisation_role = $2 WHERE user_id = $1", user_id, role)
    lowered = await db.fetch(
        """UPDATE api_keys SET organisation_role = $2
           WHERE created_by = $1 AND organisation_role = ANY($3) AND revoked_at IS NULL
           RETURNING key_id""",
        user_id,
        role,
        [other for other in OrganisationRole if not covers(role, other)],
    )
    return len(lowered)
