"""Every issue of the network operator's sensitivity factors."""

from datetime import datetime

from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json
from gridswap_contracts.events import SensitivitiesAccepted
from gridswap_contracts.price_ranked import Sensitivity

_FACTORS = Json(tuple[Sensitivity, ...])


async def save(db: Db, issue: SensitivitiesAccepted) -> None:
    await db.execute(
        "INSERT INTO sensitivities (issued_at, factors) VALUES ($1, $2) ON CONFLICT DO NOTHING",
        issue.issued_at,
        _FACTORS.dump(issue.sensitivities),
    )


async def in_force(db: Db, at: datetime) -> tuple[Sensitivity, ...]:
    factors = await db.fetchval(
        "SELECT factors FROM sensitivities WHERE issued_at <= $1 ORDER BY issued_at DESC LIMIT 1",
        at,
    )
    return _FACTORS.load(factors) if factors else ()
