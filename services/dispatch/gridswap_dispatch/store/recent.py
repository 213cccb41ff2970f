"""The last few hours of observations and instructions, for the live view of a constraint."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime, timedelta

from gridswap.market.calendar import DAY, period_of
from gridswap.runtime.database import Db
from gridswap_contracts.events import ObservationAccepted
from gridswap_dispatch.rules.relief_given import Told
from gridswap_dispatch.store.instructions import INSTRUCTION

KEPT_FOR = timedelta(hours=2)
# No instruction outlasts the periods that have been traded ahead.
_LONGEST_INSTRUCTION = 2 * DAY


async def add_observation(db: Db, seen: ObservationAccepted) -> None:
    await db.execute(
        """INSERT INTO recent_observations (constraint_id, time, version, size_w)
           VALUES ($1, $2, $3, $4) ON CONFLICT (constraint_id, time) DO UPDATE
           SET version = $3, size_w = $4 WHERE recent_observations.version < $3""",
        seen.constraint_id,
        seen.time,
        seen.version,
        seen.size_w,
    )


async def sizes(db: Db, constraint_id: str, now: datetime) -> list[tuple[datetime, int]]:
    """Returns a constraint's recent observations and the one before them, oldest first."""
    rows = await db.fetch(
        """SELECT time, size_w FROM recent_observations
           WHERE constraint_id = $1 AND time <= $3 AND time >= coalesce(
               (SELECT max(time) FROM recent_observations WHERE constraint_id = $1 AND time <= $2),
               $2)
           ORDER BY time""",
        constraint_id,
        now - KEPT_FOR,
        now,
    )
    return [(time, size_w) for time, size_w in rows]


async def last_observed(db: Db, now: datetime) -> dict[str, datetime | None]:
    """Returns when each constraint was last observed, or None for one that is only forecast."""
    rows = await db.fetch(
        """SELECT constraint_id, max(time) FROM (
               SELECT constraint_id, time FROM observations WHERE time <= $1
               UNION SELECT constraint_id, NULL FROM forecasts
               WHERE period_start >= $2 AND issued_at <= $1 AND unit = 'kW') known
           GROUP BY constraint_id ORDER BY constraint_id""",
        now,
        period_of(now),
    )
    return {row["constraint_id"]: row["max"] for row in rows}


async def told(db: Db, resource_ids: Collection[str], now: datetime) -> dict[str, list[Told]]:
    """Returns each asset's recent instructions, from the last that it had acknowledged before."""
    rows = await db.fetch(
        """SELECT id, instruction,
                  (SELECT min(attempted_at) FROM attempts
                   WHERE instruction_id = own.instruction_id AND status_code = 200)
           FROM unnest($1::text[]) asset (id), LATERAL (
               SELECT * FROM instructions WHERE resource_id = id AND issued_at >= coalesce(
                   (SELECT max(issued_at) FROM instructions WHERE resource_id = id
                      AND issued_at BETWEEN $3 AND $2 AND status = 'Acknowledged'),
                   $3) OFFSET 0) own
           ORDER BY position""",
        list(resource_ids),
        now - KEPT_FOR,
        now - _LONGEST_INSTRUCTION,
    )
    found = defaultdict(list)
    for resource_id, instruction, acknowledged_at in rows:
        found[resource_id].append(Told(INSTRUCTION.load(instruction), acknowledged_at))
    return found


async def prune(db: Db, now: datetime) -> None:
    """Keeps each constraint's last old observation, as the recent past begins with it."""
    await db.execute(
        """DELETE FROM recent_observations old USING (
               SELECT constraint_id, max(time) AS time FROM recent_observations
               WHERE time <= $1 GROUP BY constraint_id) last
           WHERE old.constraint_id = last.constraint_id AND old.time < last.time""",
        now - KEPT_FOR,
    )
