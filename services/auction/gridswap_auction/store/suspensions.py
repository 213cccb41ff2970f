"""This keeps the newest word from dispatch on each asset that it ever suspended."""

from gridswap.runtime.database import Db
from gridswap_contracts.safeguards import Suspension


async def save(db: Db, suspension: Suspension) -> None:
    await db.execute(
        """INSERT INTO suspensions (resource_id, version, lifted) VALUES ($1, $2, $3)
           ON CONFLICT (resource_id) DO UPDATE SET version = $2, lifted = $3
           WHERE suspensions.version < $2""",
        suspension.resource_id,
        suspension.version,
        suspension.lifted_at is not None,
    )


async def in_force(db: Db) -> frozenset[str]:
    """Returns the resources that may not offer."""
    rows = await db.fetch("SELECT resource_id FROM suspensions WHERE NOT lifted")
    return frozenset(row["resource_id"] for row in rows)
