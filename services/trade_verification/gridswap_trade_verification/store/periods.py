"""Each period's trades, as agreed and as verified."""

from datetime import datetime

from gridswap.market.calendar import PERIOD
from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json
from gridswap_contracts.events import TradesAgreed, TradesVerified
from gridswap_contracts.values import Cancellation
from gridswap_trade_verification.store import related_parties

_CANCELLATIONS = Json(list[Cancellation])


async def add_agreed(db: Db, agreed: TradesAgreed) -> bool:
    """Saves a period's agreed trades. Returns False if the period is already known."""
    inserted = await db.fetchval(
        """INSERT INTO periods (period_start, agreed)
           VALUES ($1, $2) ON CONFLICT DO NOTHING RETURNING true""",
        agreed.period_start,
        agreed.model_dump_json(),
    )
    if inserted:
        await related_parties.add(db, agreed)
    return bool(inserted)


async def agreed(db: Db, period_start: datetime) -> TradesAgreed:
    return TradesAgreed.model_validate_json(
        await db.fetchval("SELECT agreed FROM periods WHERE period_start = $1", period_start)
    )


async def save_verified(work: UnitOfWork, verified: TradesVerified) -> None:
    await work.db.execute(
        """UPDATE periods
           SET verified = $2, verified_at = coalesce(verified_at, $3), stamp = DEFAULT
           WHERE period_start = $1""",
        verified.period_start,
        verified.model_dump_json(),
        work.now,
    )
    await related_parties.follow(work.db, verified)


async def cancellations(db: Db, period_start: datetime) -> list[Cancellation]:
    query = "SELECT verified -> 'cancellations' FROM periods WHERE period_start = $1"
    return _CANCELLATIONS.load(await db.fetchval(query, period_start))


async def still_checked(work: UnitOfWork) -> list[datetime]:
    """Returns the periods that have had their first check, and have not yet ended."""
    rows = await work.db.fetch(
        "SELECT period_start FROM periods WHERE period_start > $1 AND verified IS NOT NULL",
        work.now - PERIOD,
    )
    return [start for (start,) in rows]
