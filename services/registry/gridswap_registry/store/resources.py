"""The references that were ever qualified. The other services key their history on these."""

from collections.abc import Iterable, Mapping
from datetime import datetime

from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json
from gridswap_contracts.values import Asset

_ASSET = Json(Asset)


async def find(db: Db, resource_ids: Iterable[str]) -> dict[str, Asset]:
    """Returns each resource as it was last published, keyed by resource id."""
    rows = await db.fetch(
        "SELECT resource_id, published FROM resources WHERE resource_id = ANY($1)",
        list(resource_ids),
    )
    return {resource_id: _ASSET.load(published) for resource_id, published in rows}


async def of_assets(db: Db, asset_ids: Iterable[str]) -> dict[str, Asset]:
    """Returns each resource as it was last published, keyed by asset id."""
    rows = await db.fetch(
        "SELECT asset_id, published FROM resources WHERE asset_id = ANY($1)", list(asset_ids)
    )
    return {asset_id: _ASSET.load(published) for asset_id, published in rows}


async def with_mpans(db: Db, mpans: Iterable[str]) -> dict[str, Asset]:
    """Returns the resources that have any of the MPANs, keyed by asset id."""
    rows = await db.fetch(
        """SELECT asset_id, published FROM resources WHERE published ->> 'mpan' = ANY($1)
             OR jsonb_path_query_array(published, '$.other_meters[*].mpan') ?| $1""",
        list(mpans),
    )
    return {asset_id: _ASSET.load(published) for asset_id, published in rows}


async def unavailable_before(db: Db, moment: datetime) -> list[str]:
    """Returns the resources that were last published with a span that had ended by then."""
    rows = await db.fetch(
        """SELECT resource_id FROM resources
           WHERE (published #>> '{unavailable,0,end}')::timestamptz <= $1""",
        moment,
    )
    return [row["resource_id"] for row in rows]


async def without_capacity(db: Db) -> list[str]:
    """Returns the qualified resources that were last published with no capacity."""
    rows = await db.fetch(
        """SELECT resource_id FROM resources
           WHERE (published -> 'qualified')::boolean AND published ->> 'capacity_w' IS NULL"""
    )
    return [row["resource_id"] for row in rows]


async def save(db: Db, by_asset_id: Mapping[str, Asset]) -> None:
    await db.executemany(
        """INSERT INTO resources (resource_id, asset_id, published) VALUES ($1, $2, $3)
           ON CONFLICT (asset_id) DO UPDATE SET published = $3""",
        [(each.resource_id, asset_id, _ASSET.dump(each)) for asset_id, each in by_asset_id.items()],
    )
