"""What was last measured for each seller and period."""

import hashlib
from collections.abc import Sequence
from datetime import datetime

from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json
from gridswap_contracts.values import Delivery
from gridswap_contracts.vocabulary import SettlementStatus

_DELIVERY = Json(Delivery)


async def keep_changed(db: Db, start: datetime, measured: Sequence[Delivery]) -> list[Delivery]:
    """Saves the deliveries, and returns those that differ from what was last measured."""
    rows = await db.fetch(
        """INSERT INTO deliveries (period_start, resource_id, digest, awaiting_data)
           SELECT $1, * FROM unnest($2::text[], $3::bytea[], $4::boolean[])
           ON CONFLICT (period_start, resource_id)
           DO UPDATE SET digest = excluded.digest, awaiting_data = excluded.awaiting_data
           WHERE deliveries.digest <> excluded.digest RETURNING resource_id""",
        start,
        [delivery.resource_id for delivery in measured],
        [hashlib.sha256(_DELIVERY.dump(delivery).encode()).digest() for delivery in measured],
        [delivery.status is SettlementStatus.AWAITING_DATA for delivery in measured],
    )
    changed = {row["resource_id"] for row in rows}
    return [delivery for delivery in measured if delivery.resource_id in changed]


async def forget(db: Db, start: datetime, sellers: set[str]) -> None:
    await db.execute(
        "DELETE FROM deliveries WHERE period_start = $1 AND resource_id = ANY($2)", start, sellers
    )


async def awaiting_data(db: Db, start: datetime) -> set[str]:
    rows = await db.fetch(
        "SELECT resource_id FROM deliveries WHERE period_start = $1 AND awaiting_data", start
    )
    return {row["resource_id"] for row in rows}


async def awaited_since(
    db: Db, since: datetime, resource_ids: set[str] | None
) -> list[tuple[str, int, datetime]]:
    """Returns each seller that awaits data, in how many periods, and the first. Oldest first."""
    rows = await db.fetch(
        """SELECT resource_id, count(*), min(period_start) FROM deliveries
           WHERE period_start >= $1 AND awaiting_data
             AND ($2::text[] IS NULL OR resource_id = ANY($2))
           GROUP BY resource_id ORDER BY min(period_start), resource_id""",
        since,
        resource_ids,
    )
    return [(resource_id, periods, first) for resource_id, periods, first in rows]
