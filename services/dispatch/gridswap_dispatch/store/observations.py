"""Each constraint's latest observation, and any that are dated ahead."""

from datetime import datetime, timedelta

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


async def binding(db: Db, now: datetime, lifetime: timedelta) -> dict[str, int]:
    """Returns the size of each constraint whose latest observation is not 0, and has not lapsed."""
    latest = await db.fetch(
        """SELECT DISTINCT ON (constraint_id) constraint_id, size_w FROM observations
           WHERE time <= $1 AND time > $2 ORDER BY constraint_id DESC, time DESC""",
        now,
        now - lifetime,
    )
    return {constraint_id: size_w for constraint_id, size_w in reversed(latest) if size_w}


async def standing(db: Db, now: datetime) -> list[tuple[ObservationAccepted, bool]]:
    """Returns the observations other than 0 that no later one has replaced yet.

    Each comes with whether the silence after it has been reported.
    """
    rows = await db.fetch(
        """SELECT * FROM observations own WHERE size_w <> 0 AND NOT EXISTS (
               SELECT FROM observations
               WHERE constraint_id = own.constraint_id AND time > own.time AND time <= $1)
           ORDER BY constraint_id, time""",
        now,
    )
    return [(_OBSERVATION.load(row), row["silence_reported"]) for row in rows]


async def mark_silence_reported(db: Db, seen: ObservationAccepted) -> None:
    await db.execute(
        "UPDATE observations SET silence_reported = true WHERE constraint_id = $1 AND time = $2",
        seen.constraint_id,
        seen.time,
    )
