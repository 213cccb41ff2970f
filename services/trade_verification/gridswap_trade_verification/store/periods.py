"""Each period's trades, as agreed and as verified."""

from datetime import datetime

from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap_contracts.events import TradesAgreed, TradesVerified


async def add_agreed(db: Db, agreed: TradesAgreed) -> bool:
    """Saves a period's agreed trades. Returns False if the period is already known."""
    inserted = await db.fetchval(
        """INSERT INTO periods (period_start, agreed)
           VALUES ($1, $2) ON CONFLICT DO NOTHING RETURNING true""",
        agreed.period_start,
        agreed.model_dump_json(),
    )
    return bool(inserted)


async def agreed(db: Db, period_start: datetime) -> TradesAgreed:
    return TradesAgreed.model_validate_json(
        await db.fetchval("SELECT agreed FROM periods WHERE period_start = $1", period_start)
    )


async def save_verified(work: UnitOfWork, verified: TradesVerified) -> None:
    await work.db.execute(
        """UPDATE periods SET verified = $2, verified_at = $3, stamp = DEFAULT
           WHERE period_start = $1""",
        verified.period_start,
        verified.model_dump_json(),
        work.now,
    )
