"""The sellers that each deadline must still process, so that late data redoes only its seller."""

from collections.abc import Collection, Mapping
from datetime import datetime

from gridswap.runtime.database import Db


async def add(db: Db, kind: str, sellers: Mapping[datetime, Collection[str] | None]) -> None:
    """Adds sellers to the backlog, keyed by the deadline's subject. None means every seller."""
    if sellers:
        await db.executemany(
            """INSERT INTO backlog (kind, about, resource_ids)
           VALUES ($1, $2, $3) ON CONFLICT (kind, about) DO UPDATE
               SET resource_ids = CASE WHEN $3 IS NOT NULL THEN backlog.resource_ids || $3 END
               WHERE backlog.resource_ids IS NOT NULL""",
            [(kind, *each) for each in sellers.items()],
        )


async def take(db: Db, kind: str, about: datetime) -> set[str] | None:
    row = await db.fetchrow(
        "DELETE FROM backlog WHERE kind = $1 AND about = $2 RETURNING resource_ids", kind, about
    )
    resource_ids = row["resource_ids"] if row else ()
    return None if resource_ids is None else set(resource_ids)
