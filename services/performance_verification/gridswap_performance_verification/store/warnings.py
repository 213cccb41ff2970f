"""Readings and baselines that someone should look at."""

from collections.abc import Sequence
from datetime import date

from asyncpg import Record

from gridswap.market.calendar import day_end, day_start
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_contracts.values import BaselineWarning, FlaggedReadings, SmallReadings

_FLAGGED, _WARNING = Rows(FlaggedReadings), Rows(BaselineWarning)
_SMALL = Rows(SmallReadings)


async def add_flagged(db: Db, flagged: Sequence[FlaggedReadings]) -> None:
    await _FLAGGED.add_new(db, "flagged_readings", flagged)


async def add_small(db: Db, small: Sequence[SmallReadings]) -> None:
    await _SMALL.add_new(db, "small_readings", small)


async def flagged_on(
    db: Db, day: date, resource_ids: set[str] | None, after: int, limit: int
) -> list[tuple[int, FlaggedReadings]]:
    return _FLAGGED.numbered(await _on(db, "flagged_readings", day, resource_ids, after, limit))


async def small_on(
    db: Db, day: date, resource_ids: set[str] | None, after: int, limit: int
) -> list[tuple[int, SmallReadings]]:
    return _SMALL.numbered(await _on(db, "small_readings", day, resource_ids, after, limit))


async def _on(
    db: Db, table: str, day: date, resource_ids: set[str] | None, after: int, limit: int
) -> list[Record]:
    return await db.fetch(
        f"""SELECT * FROM {table}
           WHERE first_start > $1::timestamptz - interval '24 hours' AND first_start < $2
             AND last_end > $1 AND ($3::text[] IS NULL OR resource_id = ANY($3)) AND position > $4
           ORDER BY position LIMIT $5""",
        day_start(day),
        day_end(day),
        resource_ids,
        after,
        limit,
    )


async def replace_warnings(
    db: Db, day: date, sellers: set[str] | None, warnings: Sequence[BaselineWarning]
) -> list[BaselineWarning]:
    """Returns those of a kind that the seller did not already have for the day."""
    rows = await db.fetch(
        """DELETE FROM baseline_warnings
           WHERE day = $1 AND ($2::text[] IS NULL OR resource_id = ANY($2))
           RETURNING resource_id, kind""",
        day,
        sellers,
    )
    await _WARNING.add(db, "baseline_warnings", warnings)
    known = {(resource_id, kind) for resource_id, kind in rows}
    return [warning for warning in warnings if (warning.resource_id, warning.kind) not in known]


async def warnings_between(
    db: Db, first: date, last: date, after: int, limit: int
) -> list[tuple[int, BaselineWarning]]:
    rows = await db.fetch(
        """SELECT * FROM baseline_warnings WHERE day BETWEEN $1 AND $2 AND position > $3
           ORDER BY position LIMIT $4""",
        first,
        last,
        after,
        limit,
    )
    return _WARNING.numbered(rows)
