"""Weekly profiles, and which of the declared baselines came from them."""

from collections.abc import Collection, Iterable
from datetime import datetime

from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json
from gridswap_contracts.standing_baselines import StandingBaseline

_PROFILE = Json(StandingBaseline)


async def save(db: Db, profiles: Iterable[StandingBaseline]) -> None:
    await db.executemany(
        """INSERT INTO standing_baselines (resource_id, profile) VALUES ($1, $2)
           ON CONFLICT (resource_id) DO UPDATE SET profile = $2""",
        [(profile.resource_id, _PROFILE.dump(profile)) for profile in profiles],
    )


async def remove(db: Db, resource_id: str) -> bool:
    """Returns whether the resource had a profile."""
    query = "DELETE FROM standing_baselines WHERE resource_id = $1 RETURNING true"
    return bool(await db.fetchval(query, resource_id))


async def listed(
    db: Db, resource_ids: Collection[str] | None, after: int, limit: int
) -> list[tuple[int, StandingBaseline]]:
    """Returns profiles in order of resource, each with its position. None means every resource."""
    rows = await db.fetch(
        """SELECT profile FROM standing_baselines
           WHERE $1::text[] IS NULL OR resource_id = ANY($1)
           ORDER BY resource_id OFFSET $2 LIMIT $3""",
        None if resource_ids is None else list(resource_ids),
        after,
        limit,
    )
    return [(n, _PROFILE.load(row["profile"])) for n, row in enumerate(rows, after + 1)]


async def add_version(db: Db, version: int) -> None:
    await db.execute("INSERT INTO standing_versions (version) VALUES ($1)", version)


async def declared_by_hand(
    db: Db, resource_ids: Collection[str], start: datetime, end: datetime
) -> set[tuple[str, datetime]]:
    rows = await db.fetch(
        """SELECT resource_id, period_start FROM baselines
           WHERE resource_id = ANY($1) AND period_start >= $2 AND period_start < $3
             AND NOT EXISTS (SELECT FROM standing_versions WHERE version = baselines.version)""",
        list(resource_ids),
        start,
        end,
    )
    return {(resource_id, period_start) for resource_id, period_start in rows}
