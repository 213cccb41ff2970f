"""Each asset's latest suspension is kept here, and each change is published with it."""

from collections.abc import Collection

from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_contracts.events import SuspensionChanged
from gridswap_contracts.safeguards import Suspension

_SUSPENSION = Rows(Suspension)


async def save(work: UnitOfWork, suspension: Suspension) -> None:
    await _SUSPENSION.upsert(work.db, "suspensions", [suspension], key=["resource_id"])
    await work.publish(SuspensionChanged(suspension=suspension))


async def latest(db: Db, resource_ids: Collection[str] | None) -> dict[str, Suspension]:
    """Returns the suspensions of the named assets, or of all, keyed by resource."""
    rows = await db.fetch(
        """SELECT * FROM suspensions WHERE $1::text[] IS NULL OR resource_id = ANY($1)
           ORDER BY resource_id""",
        None if resource_ids is None else list(resource_ids),
    )
    return {row["resource_id"]: _SUSPENSION.load(row) for row in rows}
