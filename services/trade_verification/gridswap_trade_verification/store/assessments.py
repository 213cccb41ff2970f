"""This keeps dispatch's latest assessment of the period under way."""

from datetime import datetime

from gridswap.market.calendar import PERIOD
from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json
from gridswap_contracts.events import CoverAssessed

_ASSESSED = Json(CoverAssessed)


async def save(work: UnitOfWork, assessed: CoverAssessed) -> None:
    await work.db.execute(
        """INSERT INTO assessments VALUES ($1, $2, $3) ON CONFLICT (period_start) DO UPDATE
           SET version = $2, assessed = $3 WHERE assessments.version < $2""",
        assessed.period_start,
        assessed.version,
        _ASSESSED.dump(assessed),
    )
    await work.db.execute("DELETE FROM assessments WHERE period_start <= $1", work.now - PERIOD)


async def of(db: Db, start: datetime) -> CoverAssessed | None:
    text = await db.fetchval("SELECT assessed FROM assessments WHERE period_start = $1", start)
    return _ASSESSED.load(text) if text else None
