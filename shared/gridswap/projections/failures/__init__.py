"""This keeps the highest version of each seller's failures."""

from datetime import datetime

from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.migrate import Schema
from gridswap.runtime.rows import Rows
from gridswap_contracts.events import SellersFailed
from gridswap_contracts.safeguards import SellerFailure

SCHEMA = Schema("gridswap.projections.failures", __name__)
_FAILURE = Rows(SellerFailure)


async def save(work: UnitOfWork, message: SellersFailed) -> list[SellerFailure]:
    """Returns the versions that were held before, whose spans may have been longer."""
    before = await work.db.fetch(
        "SELECT * FROM seller_failures WHERE failure_id = ANY($1)",
        [failure.failure_id for failure in message.failures],
    )
    await _FAILURE.upsert(
        work.db,
        "seller_failures",
        message.failures,
        key=["failure_id"],
        only_if="seller_failures.version < excluded.version",
    )
    return list(map(_FAILURE.load, before))


async def between(db: Db, start: datetime, end: datetime) -> list[SellerFailure]:
    """Returns the failures that are in force at any time from `start` up to `end`."""
    rows = await db.fetch(
        "SELECT * FROM seller_failures WHERE until > $1 AND failed_at < least(until, $2)",
        start,
        end,
    )
    return list(map(_FAILURE.load, rows))
