"""Assets as their owners registered them."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from gridswap.errors import NotFoundError
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_contracts.assets import AssetTotal, RegisteredAsset
from gridswap_contracts.vocabulary import ApprovalStatus

_SELECT = """
    SELECT asset.*, owner.name AS organisation_name,
           asset.status = 'approved' AND owner.status = 'approved' AS qualified
    FROM assets asset JOIN organisations owner USING (organisation_id)"""
_ASSET = Rows(RegisteredAsset, computed=("organisation_name", "qualified"))


async def save(db: Db, assets: Iterable[RegisteredAsset]) -> None:
    await _ASSET.upsert(db, "assets", assets, key=["asset_id"])


async def get(db: Db, asset_id: str, confined_to: str | None = None) -> RegisteredAsset:
    (asset,) = await get_all(db, [asset_id], confined_to)
    return asset


async def get_all(
    db: Db, asset_ids: Sequence[str], confined_to: str | None = None
) -> list[RegisteredAsset]:
    rows = await db.fetch(
        f"""{_SELECT} WHERE asset_id = ANY($1) AND organisation_id = coalesce($2, organisation_id)
            ORDER BY asset.position""",
        asset_ids,
        confined_to,
    )
    found = list(map(_ASSET.load, rows))
    if missing := set(asset_ids) - {asset.asset_id for asset in found}:
        raise NotFoundError(f"there is no asset {min(missing)}")
    return found


class Narrowing(NamedTuple):
    """Says which assets are wanted, in the order of the parameters of `_NARROWED`."""

    organisation_id: str | None
    status: ApprovalStatus | None = None
    patterns: Sequence[str] = ()
    since: datetime | None = None
    before: datetime | None = None


_NARROWED = f"""{_SELECT}
    WHERE organisation_id = coalesce($1, organisation_id)
      AND asset.status = coalesce($2, asset.status)
      AND NOT EXISTS (
          SELECT FROM unnest($3::text[]) pattern
          WHERE concat_ws(' ', details ->> 'name', reference, mpan, details ->> 'technology',
                          owner.name) !~* pattern)
      AND ($4::timestamptz IS NULL OR registered_at >= $4)
      AND ($5::timestamptz IS NULL OR registered_at < $5)"""


async def listed(
    db: Db, only: Narrowing, after: int = 0, limit: int | None = None
) -> list[tuple[int, RegisteredAsset]]:
    rows = await db.fetch(
        f"{_NARROWED} AND asset.position > $6 ORDER BY asset.position LIMIT $7", *only, after, limit
    )
    return _ASSET.numbered(rows)


async def totals(db: Db, only: Narrowing) -> list[AssetTotal]:
    rows = await db.fetch(
        f"""SELECT status, count(*), sum((details ->> 'export_capacity_kw')::numeric),
                   sum((details ->> 'import_capacity_kw')::numeric)
            FROM ({_NARROWED}) found GROUP BY status ORDER BY status""",
        *only,
    )
    return [AssetTotal(ApprovalStatus(status), *sums) for status, *sums in rows]


async def by_reference(
    db: Db, organisation_id: str, references: Sequence[str]
) -> dict[str, RegisteredAsset]:
    rows = await db.fetch(
        f"{_SELECT} WHERE organisation_id = $1 AND reference = ANY($2)", organisation_id, references
    )
    return {asset.details.reference: asset for asset in map(_ASSET.load, rows)}


async def of_resources(
    db: Db, resource_ids: Iterable[str], confined_to: str | None = None
) -> dict[str, RegisteredAsset]:
    """Returns the assets that were ever qualified with these references, keyed by reference."""
    rows = await db.fetch(
        f"""{_SELECT} JOIN resources USING (asset_id)
            WHERE resource_id = ANY($1) AND organisation_id = coalesce($2, organisation_id)""",
        list(resource_ids),
        confined_to,
    )
    return {asset.details.reference: asset for asset in map(_ASSET.load, rows)}


async def approved_like(db: Db, assets: Sequence[RegisteredAsset]) -> list[RegisteredAsset]:
    """Returns the approved assets that share a reference or an MPAN with any of these."""
    rows = await db.fetch(
        f"""{_SELECT} WHERE asset.status = 'approved' AND (reference = ANY($1) OR mpan = ANY($2)
              OR jsonb_path_query_array(details, '$.other_meters[*].mpan') ?| $2)""",
        [asset.details.reference for asset in assets],
        [mpan for asset in assets for mpan in asset.details.mpans],
    )
    return list(map(_ASSET.load, rows))
