"""The layouts of meter files that each organisation has asked us to remember."""

from asyncpg import Record

from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json
from gridswap_contracts.meter_files import MeterLayout, RememberedLayout

MAX_PER_ORGANISATION = 200

_TITLES, _LAYOUT = Json(list[str]), Json(MeterLayout)


async def save(db: Db, organisation_id: str, kept: RememberedLayout) -> None:
    """Replaces any layout for the same header. Past the limit, the oldest is forgotten."""
    await db.execute(
        """INSERT INTO meter_layouts VALUES ($1, $2, $3, $4, $5, $6, $7)
           ON CONFLICT (organisation_id, layout_id) DO UPDATE
           SET titles = $3, file_name = $4, saved_at = $5, layout = $6, position = DEFAULT""",
        organisation_id,
        kept.layout_id,
        _TITLES.dump(kept.titles),
        kept.file_name,
        kept.saved_at,
        _LAYOUT.dump(kept.layout),
        kept.only_for,
    )
    await db.execute(
        """DELETE FROM meter_layouts WHERE organisation_id = $1 AND position IN (
               SELECT position FROM meter_layouts WHERE organisation_id = $1
               ORDER BY position DESC OFFSET $2)""",
        organisation_id,
        MAX_PER_ORGANISATION,
    )


async def find(db: Db, organisation_id: str, layout_id: str) -> RememberedLayout | None:
    row = await db.fetchrow(
        "SELECT * FROM meter_layouts WHERE organisation_id = $1 AND layout_id = $2",
        organisation_id,
        layout_id,
    )
    return _loaded(row) if row else None


async def listed(
    db: Db, organisation_id: str, after: int, limit: int
) -> list[tuple[int, RememberedLayout]]:
    rows = await db.fetch(
        """SELECT * FROM meter_layouts WHERE organisation_id = $1 AND position > $2
           ORDER BY position LIMIT $3""",
        organisation_id,
        after,
        limit,
    )
    return [(row["position"], _loaded(row)) for row in rows]


async def forget(db: Db, organisation_id: str, layout_id: str) -> RememberedLayout | None:
    row = await db.fetchrow(
        "DELETE FROM meter_layouts WHERE organisation_id = $1 AND layout_id = $2 RETURNING *",
        organisation_id,
        layout_id,
    )
    return _loaded(row) if row else None


def _loaded(row: Record) -> RememberedLayout:
    titles, layout = _TITLES.load(row["titles"]), _LAYOUT.load(row["layout"])
    return RememberedLayout(
        row["layout_id"], titles, row["file_name"], row["saved_at"], layout, row["only_for"]
    )
