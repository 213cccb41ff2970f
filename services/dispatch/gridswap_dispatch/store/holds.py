"""The market operator's holds, and the switch for automatic dispatch."""

from collections.abc import Iterable
from datetime import datetime

from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_dispatch.rules.holds import Hold

_HOLD = Rows(Hold)


async def is_automatic(db: Db) -> bool:
    return bool(await db.fetchval("SELECT automatic FROM mode"))


async def set_automatic(db: Db, automatic: bool) -> None:
    await db.execute("UPDATE mode SET automatic = $1", automatic)


async def in_force(db: Db, now: datetime) -> dict[str, Hold]:
    rows = await db.fetch("SELECT * FROM holds WHERE until > $1 ORDER BY contract_id", now)
    return {row["contract_id"]: _HOLD.load(row) for row in rows}


async def save(db: Db, holds: Iterable[Hold]) -> None:
    await _HOLD.upsert(db, "holds", holds, key=["contract_id"])


async def release(db: Db, contract_id: str | None = None) -> None:
    """Releases the hold on one contract, or all holds if none is named."""
    await db.execute("DELETE FROM holds WHERE contract_id = coalesce($1, contract_id)", contract_id)
