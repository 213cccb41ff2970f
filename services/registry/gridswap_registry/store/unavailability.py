"""The spans in which sellers have said that they cannot deliver."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from gridswap.errors import NotFoundError
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_contracts.assets import Unavailability
from gridswap_contracts.values import Span

_SPAN = Rows(Unavailability)
_OF_OWNER = """
    SELECT span.*, unavailability_id AS position
    FROM unavailability span JOIN resources USING (resource_id) JOIN assets USING (asset_id)
    WHERE organisation_id = coalesce($1, organisation_id)"""


async def add(db: Db, resource_id: str, span: Span, now: datetime) -> Unavailability:
    (row,) = await db.fetch(
        """INSERT INTO unavailability (resource_id, start, "end", declared_at)
           VALUES ($1, $2, $3, $4) RETURNING *""",
        resource_id,
        span.start,
        span.end,
        now,
    )
    return _SPAN.load(row)


async def save_withdrawal(db: Db, span: Unavailability) -> None:
    await db.execute(
        'UPDATE unavailability SET "end" = $2, withdrawn_at = $3 WHERE unavailability_id = $1',
        span.unavailability_id,
        span.end,
        span.withdrawn_at,
    )


async def get(db: Db, unavailability_id: int, confined_to: str | None) -> Unavailability:
    query = f"{_OF_OWNER} AND unavailability_id = $2"
    if row := await db.fetchrow(query, confined_to, unavailability_id):
        return _SPAN.load(row)
    raise NotFoundError(f"there is no span of unavailability {unavailability_id}")


async def listed(
    db: Db,
    confined_to: str | None,
    resource_id: str | None,
    since: datetime,
    after: int,
    limit: int,
) -> list[tuple[int, Unavailability]]:
    rows = await db.fetch(
        f"""{_OF_OWNER} AND resource_id = coalesce($2, resource_id) AND "end" > greatest(start, $3)
              AND unavailability_id > $4 ORDER BY unavailability_id LIMIT $5""",
        confined_to,
        resource_id,
        since,
        after,
        limit,
    )
    return _SPAN.numbered(rows)


async def ending_after(
    db: Db, resource_ids: Iterable[str], since: datetime
) -> defaultdict[str, list[Unavailability]]:
    """Returns the spans that are not empty, keyed by resource id."""
    rows = await db.fetch(
        'SELECT * FROM unavailability WHERE resource_id = ANY($1) AND "end" > greatest(start, $2)',
        list(resource_ids),
        since,
    )
    found = defaultdict(list)
    for span in map(_SPAN.load, rows):
        found[span.resource_id].append(span)
    return found
