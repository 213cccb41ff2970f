"""This keeps how much each seller has been giving, and what verification was last told."""

from collections.abc import Mapping
from datetime import datetime

from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json
from gridswap_contracts.events import CoverAssessed
from gridswap_dispatch.rules.evidence import Pace
from gridswap_dispatch.rules.runs import Run

_ASSESSED = Json(CoverAssessed)


async def save_paces(db: Db, paces: Mapping[Run, Pace]) -> None:
    """Keeps each seller's latest. A late reading of an earlier time changes nothing."""
    await db.executemany(
        """INSERT INTO paces VALUES ($1, $2, $3, $4) ON CONFLICT (resource_id) DO UPDATE
           SET percent = $2, measured_until = $3, until = $4 WHERE paces.measured_until <= $3""",
        [(run.resource_id, *pace, run.sold_until) for run, pace in paces.items()],
    )


async def percents_given(db: Db, now: datetime) -> dict[str, int]:
    """Returns the pace of each seller that is falling short, keyed by resource."""
    rows = await db.fetch(
        "SELECT resource_id, percent FROM paces WHERE percent < 100 AND until > $1", now
    )
    return {row["resource_id"]: row["percent"] for row in rows}


async def last(db: Db) -> CoverAssessed | None:
    text = await db.fetchval("SELECT assessed FROM assessment")
    return _ASSESSED.load(text) if text else None


async def publish(work: UnitOfWork, assessed: CoverAssessed) -> None:
    await work.db.execute(
        """INSERT INTO assessment VALUES (true, $1)
           ON CONFLICT (only_row) DO UPDATE SET assessed = $1""",
        _ASSESSED.dump(assessed),
    )
    await work.publish(assessed)
