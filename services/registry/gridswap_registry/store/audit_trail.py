"""Who did what, in every service. The database refuses to change or delete an entry."""

from dataclasses import dataclass

from gridswap.market.calendar import day_end, day_start
from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_contracts.activity import AuditEntry
from gridswap_contracts.events import ActionTaken
from gridswap_contracts.fields import Day, Id


@dataclass(frozen=True)
class AuditFilter:
    organisation_id: Id | None = None
    actor_id: Id | None = None
    action: Id | None = None
    day: Day | None = None


_TAKEN, _ENTRY = Rows(ActionTaken), Rows(AuditEntry)


async def append(work: UnitOfWork, taken: ActionTaken) -> None:
    await _TAKEN.add(work.db, "audit_trail", [taken], correlation_id=work.correlation_id)


async def newest_first(
    db: Db, only: AuditFilter, after: int, limit: int
) -> list[tuple[int, AuditEntry]]:
    rows = await db.fetch(
        """SELECT entry.*, name AS organisation_name
           FROM audit_trail entry LEFT JOIN organisations USING (organisation_id)
           WHERE ($1::text IS NULL OR organisation_id = $1) AND ($2::text IS NULL OR actor_id = $2)
             AND ($3::text IS NULL OR starts_with(action, $3))
             AND ($4::timestamptz IS NULL OR time >= $4 AND time < $5)
             AND ($6::bigint = 0 OR entry.position < $6)
           ORDER BY entry.position DESC LIMIT $7""",
        only.organisation_id,
        only.actor_id,
        only.action,
        only.day and day_start(only.day),
        only.day and day_end(only.day),
        after,
        limit,
    )
    return _ENTRY.numbered(rows)
