"""This keeps how much each seller has been giving, and what verification was last told."""

from collections.abc import Sequence
from datetime import datetime

from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json
from gridswap_contracts.events import CoverAssessed
from gridswap_dispatch.rules.evidence import Pace

_ASSESSED = Json(CoverAssessed)


async def save_paces(db: Db, paces: Sequence[Pace]) -> None:
    """Keeps each seller's latest. A late reading of an earlier time changes nothing."""
    await db.executemany(
        """INSERT INTO paces VALUES ($1, $2, $3, $4, $5) ON CONFLICT (resource_id, steady) DO UPDATE
           SET percent = $3, measured_until = $4, until = $5 WHERE paces.measured_until <= $4""",
        paces,
    )


async def short_paces(db: Db, now: datetime) -> list[Pace]:
    """Returns the paces in force of the sellers that are falling short."""
    rows = await db.fetch("SELECT * FROM paces WHERE percent < 100 AND until > $1", now)
    return [Pace(**row) for row in rows]


async def forget_paces(db: Db, resource_id: str) -> None:
    await db.execute("DELETE FROM paces WHERE resource_id = $1", resource_id)


async def last(db: Db) -> CoverAssessed | None:
    text = await db.fetchval("SELECT assessed FROM assessment")
    return _ASSESSED.load(text) if text else None


async def save(db: Db, assessed: CoverAssessed) -> None:
    await db.execute(
        """INSERT INTO assessment VALUES (true, $1)
           ON CONFLICT (only_row) DO UPDATE SET assessed = $1""",
        _ASSESSED.dump(assessed),
    )
