"""Units: qualified assets, with the reserve products that each may offer."""

from collections.abc import Iterable, Mapping

from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json, Rows
from gridswap_auction.reserve.rules.qualification import within_capacity
from gridswap_contracts.reserve_market import ReserveUnit

_MW, _UNIT = Json(dict[str, int]), Rows(ReserveUnit)
_UNIT_COLUMNS = _UNIT.select(
    unit="resource_id",
    participant="asset ->> 'organisation_name'",
    requested_mw="coalesce(requested_mw, '{}')",
    qualified_mw="coalesce(qualified_mw, '{}')",
    awaiting_decision="coalesce(awaiting_decision, false)",
    capacity_mw="trim_scale((asset ->> 'capacity_w')::numeric / 1000000)",
)


async def listed(
    db: Db, organisation_id: str | None = None, unit_ids: Iterable[str] | None = None
) -> list[ReserveUnit]:
    """Lists the units. An asset that has lost its approval is not a unit until it has it back."""
    rows = await db.fetch(
        f"""SELECT {_UNIT_COLUMNS} FROM assets LEFT JOIN reserve_units ON unit = resource_id
            WHERE (asset -> 'qualified')::boolean
              AND organisation_id = coalesce($1, organisation_id)
              AND ($2::text[] IS NULL OR resource_id = ANY($2))
            ORDER BY resource_id COLLATE "C" """,
        organisation_id,
        None if unit_ids is None else list(unit_ids),
    )
    return [within_capacity(_UNIT.load(row)) for row in rows]


async def save_request(work: UnitOfWork, unit: str, mw: Mapping[str, int]) -> None:
    await work.db.execute(
        """INSERT INTO reserve_units (unit, requested_mw, awaiting_decision, requested_at)
           VALUES ($1, $2, true, $3) ON CONFLICT (unit)
           DO UPDATE SET requested_mw = $2, awaiting_decision = true, requested_at = $3""",
        unit,
        _MW.dump(dict(mw)),
        work.now,
    )


async def save_decision(
    work: UnitOfWork, unit: str, mw: Mapping[str, int], note: str | None
) -> None:
    await work.db.execute(
        """UPDATE reserve_units
           SET qualified_mw = $2, note = $3, decided_at = $4, awaiting_decision = false
           WHERE unit = $1""",
        unit,
        _MW.dump(dict(mw)),
        note,
        work.now,
    )
