"""This keeps every issue of the network operator's sensitivity factors."""

from datetime import datetime

from gridswap.market.network import Factors
from gridswap.market_service import UnitOfWork
from gridswap.projections.cache import Cache
from gridswap.runtime.database import Db
from gridswap.runtime.migrate import Schema
from gridswap.runtime.rows import Json
from gridswap_contracts.events import FactorsAccepted
from gridswap_contracts.safeguards import SensitivityFactor

SCHEMA = Schema("gridswap.projections.factors", __name__)
NONE_ISSUED = Factors()
_FACTORS = Json(tuple[SensitivityFactor, ...])
_ISSUES = Cache[Factors](most=4)


async def save(work: UnitOfWork, issue: FactorsAccepted) -> None:
    """Replaces any copy that came in the message's first version, which has no negative factors."""
    await work.db.execute(
        """INSERT INTO factors (issued_at, factors) VALUES ($1, $2)
           ON CONFLICT (issued_at) DO UPDATE SET factors = $2, stamp = DEFAULT""",
        issue.issued_at,
        _FACTORS.dump(issue.factors),
    )


async def in_force(db: Db, at: datetime) -> Factors:
    row = await db.fetchrow(
        "SELECT issued_at, stamp FROM factors WHERE issued_at <= $1 ORDER BY 1 DESC LIMIT 1", at
    )
    if row is None:
        return NONE_ISSUED
    issued_at, stamp = row

    async def load() -> Factors:
        text = await db.fetchval("SELECT factors FROM factors WHERE issued_at = $1", issued_at)
        return Factors(_FACTORS.load(text), issued_at)

    return await _ISSUES.get(stamp, load)
