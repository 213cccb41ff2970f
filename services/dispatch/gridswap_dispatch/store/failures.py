"""Sellers' failures are kept here."""

from collections.abc import Collection, Sequence
from datetime import datetime

from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_dispatch.rules.failures import FailedEvent

_FAILED = Rows(FailedEvent, spread="failure")


async def save(db: Db, changed: Sequence[FailedEvent]) -> None:
    await _FAILED.upsert(db, "failures", changed, key=["failure_id"])


async def find(db: Db, failure_id: str) -> FailedEvent | None:
    row = await db.fetchrow("SELECT * FROM failures WHERE failure_id = $1", failure_id)
    return _FAILED.load(row) if row else None


async def in_force(db: Db, now: datetime) -> list[FailedEvent]:
    rows = await db.fetch("SELECT * FROM failures WHERE until > $1 ORDER BY position + 0", now)
    return list(map(_FAILED.load, rows))


async def of_assets(db: Db, resource_ids: Collection[str], since: datetime) -> list[FailedEvent]:
    """Returns the assets' failures that lasted up to a time, or beyond it."""
    rows = await db.fetch(
        "SELECT * FROM failures WHERE resource_id = ANY($1) AND until >= $2 ORDER BY position",
        list(resource_ids),
        since,
    )
    return list(map(_FAILED.load, rows))


async def listed(
    db: Db, start: datetime, end: datetime, resource_ids: set[str] | None, after: int, limit: int
) -> list[tuple[int, FailedEvent]]:
    """Returns the failures of the events that began from `start` up to `end`."""
    rows = await db.fetch(
        """SELECT * FROM failures WHERE event_start >= $1 AND event_start < $2 AND position > $4
             AND ($3::text[] IS NULL OR resource_id = ANY($3))
           ORDER BY position LIMIT $5""",
        start,
        end,
        None if resource_ids is None else list(resource_ids),
        after,
        limit,
    )
    return _FAILED.numbered(rows)
