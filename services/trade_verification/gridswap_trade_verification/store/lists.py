"""This keeps enough of each period's last published list to tell whether a new one differs."""

import hashlib
import time
from datetime import datetime

from gridswap.market.calendar import PERIOD
from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json
from gridswap_contracts.values import ListRow

_ROWS, _COVER = Json(tuple[ListRow, ...]), Json(dict[str, int])


async def save_first(db: Db, start: datetime, rows: tuple[ListRow, ...]) -> None:
    await db.execute(
        "UPDATE periods SET list_digest = $2 WHERE period_start = $1", start, _digest(rows)
    )


async def revise(db: Db, start: datetime, rows: tuple[ListRow, ...]) -> int | None:
    """Returns the list's new revision, or None if it is the same as the last."""
    revision: int | None = await db.fetchval(
        """UPDATE periods SET list_digest = $2, list_revision = list_revision + 1
           WHERE period_start = $1 AND list_digest IS DISTINCT FROM $2 RETURNING list_revision""",
        start,
        _digest(rows),
    )
    return revision


async def replace_cover(db: Db, start: datetime, covered_w: dict[str, int]) -> dict[str, int]:
    """Saves how far the buyers of sellers that fall short are covered, and returns what it was."""
    before_w = _COVER.load(
        await db.fetchval("SELECT covered_w FROM periods WHERE period_start = $1", start)
    )
    if covered_w != before_w:
        await db.execute(
            "UPDATE periods SET covered_w = $2 WHERE period_start = $1",
            start,
            _COVER.dump(covered_w),
        )
    return before_w


async def skip_lost_revisions(work: UnitOfWork) -> None:
    """Has each list sent again, numbered by the time and so above any that a restore lost."""
    await work.db.execute(
        """UPDATE periods SET list_digest = NULL, list_revision = greatest(list_revision, $2)
           WHERE period_start > $1""",
        work.now - PERIOD,
        int(time.time()),
    )


def _digest(rows: tuple[ListRow, ...]) -> bytes:
    return hashlib.sha256(_ROWS.dump(rows).encode()).digest()
