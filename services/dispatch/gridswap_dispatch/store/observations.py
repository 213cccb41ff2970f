"""Each constraint's latest observation, and any that are dated ahead."""

from datetime import datetime

from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_contracts.events import ObservationAccepted

_OBSERVATION = Rows(ObservationAccepted)


async def save(db: Db, seen: ObservationAccepted, now: datetime) -> None:
    await db.execute(
        """DELETE FROM observations WHERE constraint_id = $1 AND time <> $2 AND time < (
               SELECT max(time) FROM observations WHERE constraint_id = $1 AND time <= $3)""",
        seen.constraint_id,
        seen.time,
        now,
    )
    await _OBSERVATION.upsert(
        db,
        "observations",
        [seen],
        key=["constraint_id", "time"],
        only_if="observations.version < excluded.version",
    )


async def binding(db: Db, now: datetime) -> dict[str, int]:
    """Returns the size of each constraint whose latest observation is not 0."""
    latest = await db.fetch(
        """SELECT DISTINCT ON (constraint_id) constraint_id, size_w FROM observations
           WHERE time <= $1 ORDER BY constraint_id DESC, time DESC""",
        now,
    )
    return {constraint_id: size_w for constraint_id, size_w in reversed(latest) if size_w}
