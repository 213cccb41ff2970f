"""The assets that have been qualified, and who owns each."""

from collections.abc import Iterable, Mapping
from functools import partial

from gridswap.market_service import UnitOfWork
from gridswap.projections.cache import Cache
from gridswap.runtime.database import Db
from gridswap.runtime.migrate import Schema
from gridswap.runtime.rows import Json
from gridswap_contracts.events import AssetsQualified
from gridswap_contracts.values import Asset

SCHEMA = Schema("gridswap.stores.assets", __name__)
_ASSET = Json(Asset)
_REGISTERS = Cache[Mapping[str, Asset]](most=2)


async def save(work: UnitOfWork, message: AssetsQualified) -> None:
    await work.db.executemany(
        """INSERT INTO assets (resource_id, organisation_id, version, asset)
           VALUES ($1, $2, $3, $4) ON CONFLICT (resource_id) DO UPDATE
           SET organisation_id = $2, version = $3, asset = $4 WHERE assets.version < $3""",
        [(a.resource_id, a.organisation_id, a.version, _ASSET.dump(a)) for a in message.assets],
    )
    await work.db.execute("UPDATE assets_stamp SET stamp = DEFAULT")


async def every(db: Db) -> Mapping[str, Asset]:
    stamp = await db.fetchval("SELECT stamp FROM assets_stamp")
    return await _REGISTERS.get(stamp, partial(find, db, None))


async def find(db: Db, resource_ids: Iterable[str] | None) -> dict[str, Asset]:
    """Returns the named assets, or all if `resource_ids` is None, keyed by resource id."""
    rows = await db.fetch(
        "SELECT resource_id, asset FROM assets WHERE $1::text[] IS NULL OR resource_id = ANY($1)",
        None if resource_ids is None else list(resource_ids),
    )
    return {resource_id: _ASSET.load(asset) for resource_id, asset in rows}


async def owned_by(db: Db, organisation_id: str) -> set[str]:
    rows = await db.fetch(
        "SELECT resource_id FROM assets WHERE organisation_id = $1", organisation_id
    )
    return {row["resource_id"] for row in rows}
