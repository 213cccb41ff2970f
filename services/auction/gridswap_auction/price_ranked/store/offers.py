"""Each version of each offer."""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime

from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json
from gridswap_contracts.price_ranked import OfferResult
from gridswap_contracts.vocabulary import OrderStatus

_RESULT = Json(OfferResult)
# A range with no bounds would stand for all time.
_BINDS = "CASE WHEN $2::timestamptz IS NULL THEN 'empty' ELSE tstzrange($2, $3) END"


async def bearing_on(
    db: Db, now: datetime, keys: Collection[tuple[str, str]]
) -> dict[int, OfferResult]:
    """Returns the offer versions that a change to these offers must consider, keyed by position.

    `keys` are resource ids with offer ids.
    """
    rows = await db.fetch(
        """SELECT position, result FROM offers
           WHERE resource_id = ANY($2) AND end_at > $1 AND NOT isempty(binds)
           UNION
           SELECT position, result FROM unnest($2::text[], $3::text[]) key (resource, offer),
           LATERAL (SELECT * FROM offers WHERE resource_id = resource AND offer_id = offer
                    AND status <> 'refused' ORDER BY position DESC LIMIT 1) last
           ORDER BY position""",
        now,
        [resource_id for resource_id, _ in keys],
        [offer_id for _, offer_id in keys],
    )
    return {position: _RESULT.load(result) for position, result in rows}


async def binding(db: Db, start: datetime, end: datetime) -> list[OfferResult]:
    rows = await db.fetch(
        """SELECT result FROM offers WHERE end_at > $1 AND binds && tstzrange($1, $2)
           ORDER BY position""",
        start,
        end,
    )
    return [_RESULT.load(row["result"]) for row in rows]


async def add(work: UnitOfWork, results: Iterable[OfferResult], by: str) -> None:
    await work.db.executemany(
        f"""INSERT INTO offers (status, binds, result, resource_id, offer_id, start_at, end_at,
                                submitted_at, submitted_by)
            VALUES ($1, {_BINDS}, $4, $5, $6, $7, $8, $9, $10)""",
        [
            (
                *_changeable_cells(each),
                *(each.offer.resource_id, each.offer.offer_id, each.offer.start, each.offer.end),
                *(work.now, by),
            )
            for each in results
        ],
    )


async def update(db: Db, changed: Iterable[tuple[int, OfferResult]]) -> None:
    await db.executemany(
        f"UPDATE offers SET status = $1, binds = {_BINDS}, result = $4 WHERE position = $5",
        [(*_changeable_cells(result), position) for position, result in changed],
    )


async def listed(
    db: Db,
    start: datetime,
    end: datetime,
    resource_ids: Collection[str] | None,
    statuses: Sequence[OrderStatus] | None,
    after: int,
    limit: int,
) -> list[tuple[int, OfferResult]]:
    """Returns a page of the offers that cover any time within a span."""
    rows = await db.fetch(
        """SELECT position, result FROM offers
           WHERE end_at > $1 AND start_at < $2 AND ($3::text[] IS NULL OR resource_id = ANY($3))
             AND ($4::text[] IS NULL OR status = ANY($4)) AND position > $5
           ORDER BY position LIMIT $6""",
        start,
        end,
        resource_ids,
        statuses,
        after,
        limit,
    )
    return [(position, _RESULT.load(result)) for position, result in rows]


def _changeable_cells(result: OfferResult) -> tuple[str, datetime | None, datetime | None, str]:
    return result.status, result.binds_from, result.binds_until, _RESULT.dump(result)
