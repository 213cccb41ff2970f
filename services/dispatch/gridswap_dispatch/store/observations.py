"""Each constraint's latest observation, and any that are dated ahead."""

from datetime import datetime

from gridswap.runtime.database import Db
from gridswap_contracts.events import ObservationAccepted


async def save(db: Db, seen: ObservationAccepted, now: datetime) -> None:
    await db.execute(
        """WITH overtaken AS (
               DELETE FROM observations WHERE constraint_id = $1 AND time <> $2 AND time < (
                   SELECT max(time) FROM observations WHERE constraint_id = $1 AND time <= $5))
           INSERT INTO observations VALUES ($1, $2, $3, $4) ON CONFLICT (constraint_id, time)
           DO UPDATE SET version = $3, size_w = $4 WHERE observations.version < $3""",
        seen.constraint_id,
        seen.time,
        seen.version,
        seen.size_w,
        now,
    )


async def binding(db: Db, now: datetime) -> dict[str, int]:
    """The size of each constraint whose latest observation is not 0."""
    latest = await db.fetch(
        """SELECT DISTINCT ON (constraint_id) constraint_id, size_w FROM observations
           WHERE time <= $1 ORDER BY constraint_id DESC, time DESC""",
        now,
    )
    return {constraint_id: size_w for constraint_id, size_w in reversed(latest) if size_w}
