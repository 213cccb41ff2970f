"""When each constraint was binding, which decides whether the ANM's curtailment is paid."""

from collections.abc import Sequence
from datetime import datetime

from gridswap.market.calendar import MINUTE
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_performance_verification.rules.observed import Observation

_OBSERVATION = Rows(Observation)


async def save(db: Db, seen: Observation, version: int) -> None:
    await _OBSERVATION.upsert(
        db,
        "observations",
        [seen],
        key=["counts_from", "constraint_id"],
        only_if="(observations.time, observations.version) < (excluded.time, excluded.version)",
        counts_from=_counts_from(seen),
        version=version,
    )


async def within(db: Db, start: datetime, end: datetime) -> list[Observation]:
    rows = await db.fetch(
        "SELECT * FROM observations WHERE counts_from > $1 AND counts_from <= $2", start, end
    )
    return _OBSERVATION.load_unchecked(rows)


async def bearing_on(db: Db, start: datetime, end: datetime) -> list[Observation]:
    """Returns the observations within a span, and each constraint's that held as it began."""
    rows = await db.fetch(
        """SELECT DISTINCT ON (constraint_id) * FROM observations
           WHERE lapses_at > $1 AND counts_from <= $1 ORDER BY constraint_id, counts_from DESC""",
        start,
    )
    return [*_OBSERVATION.load_unchecked(rows), *await within(db, start, end)]


async def remove(db: Db, unwanted: Sequence[Observation]) -> None:
    await db.execute(
        """DELETE FROM observations WHERE (counts_from, constraint_id) IN (
               SELECT * FROM unnest($1::timestamptz[], $2::text[]))""",
        [_counts_from(each) for each in unwanted],
        [each.constraint_id for each in unwanted],
    )


def _counts_from(seen: Observation) -> datetime:
    whole = seen.time.replace(second=0, microsecond=0)
    return whole if whole == seen.time else whole + MINUTE
