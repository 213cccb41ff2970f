"""Standing orders, with every version of each."""

from collections.abc import Collection
from datetime import datetime

from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json
from gridswap_contracts.fields import LATEST
from gridswap_contracts.standing_orders import StandingOrder

_STANDING = Json(StandingOrder)


async def new_id(db: Db) -> int:
    return int(await db.fetchval("SELECT nextval('standing_order_ids')"))


async def save(db: Db, standing: StandingOrder) -> None:
    await db.execute(
        """INSERT INTO standing_orders (standing_order_id, resource_id, changed_at, standing_order)
           VALUES ($1, $2, $3, $4)""",
        standing.standing_order_id,
        standing.resource_id,
        standing.changed_at,
        _STANDING.dump(standing),
    )


async def find(db: Db, standing_order_id: int) -> StandingOrder | None:
    found = await db.fetchval(
        """SELECT standing_order FROM standing_orders WHERE standing_order_id = $1
           ORDER BY version DESC LIMIT 1""",
        standing_order_id,
    )
    return _STANDING.load(found) if found else None


async def every(
    db: Db, resource_ids: Collection[str] | None = None, before: datetime = LATEST
) -> list[StandingOrder]:
    """Returns those of some resources, or of all, as they stood just before a time."""
    rows = await db.fetch(
        """SELECT DISTINCT ON (standing_order_id) standing_order FROM standing_orders
           WHERE ($1::text[] IS NULL OR resource_id = ANY($1)) AND changed_at < $2
           ORDER BY standing_order_id, version DESC""",
        resource_ids,
        before,
    )
    return [_STANDING.load(row[0]) for row in rows]
