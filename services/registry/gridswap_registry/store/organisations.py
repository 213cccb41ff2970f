"""Organisations, and their applications as signed."""

from gridswap.errors import NotFoundError
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json, Rows
from gridswap_contracts.organisations import Application, Organisation
from gridswap_contracts.vocabulary import ApprovalStatus, CallerRole
from gridswap_registry.identifiers import new_id

_ORGANISATION, _APPLICATION = Rows(Organisation), Json(Application)


async def add_participant(db: Db, name: str) -> str:
    added = Organisation(new_id("org_"), name, CallerRole.PARTICIPANT, ApprovalStatus.NEW)
    await _ORGANISATION.add(db, "organisations", [added])
    return added.organisation_id


async def get(db: Db, organisation_id: str, confined_to: str | None = None) -> Organisation:
    row = await db.fetchrow(
        "SELECT * FROM organisations WHERE organisation_id = $1", organisation_id
    )
    if row is None or confined_to not in (None, organisation_id):
        raise NotFoundError(f"there is no organisation {organisation_id}")
    return _ORGANISATION.load(row)


async def listed(
    db: Db,
    confined_to: str | None,
    role: CallerRole | None,
    status: ApprovalStatus | None,
    after: int,
    limit: int,
) -> list[tuple[int, Organisation]]:
    rows = await db.fetch(
        """SELECT * FROM organisations
           WHERE organisation_id = coalesce($1, organisation_id) AND role = coalesce($2, role)
             AND status = coalesce($3, status) AND position > $4
           ORDER BY position LIMIT $5""",
        confined_to,
        role,
        status,
        after,
        limit,
    )
    return _ORGANISATION.numbered(rows)


async def rename(db: Db, organisation_id: str, name: str) -> None:
    await db.execute(
        "UPDATE organisations SET name = $2 WHERE organisation_id = $1", organisation_id, name
    )


async def set_status(db: Db, organisation_id: str, status: ApprovalStatus, reason: str) -> None:
    await db.execute(
        "UPDATE organisations SET status = $2, reason = $3 WHERE organisation_id = $1",
        organisation_id,
        status,
        reason,
    )


async def add_application(db: Db, organisation_id: str, application: Application) -> None:
    await db.execute(
        "INSERT INTO applications (organisation_id, application) VALUES ($1, $2)",
        organisation_id,
        _APPLICATION.dump(application),
    )


async def last_application(db: Db, organisation_id: str) -> Application | None:
    text = await db.fetchval(
        """SELECT application FROM applications WHERE organisation_id = $1
           ORDER BY position DESC LIMIT 1""",
        organisation_id,
    )
    return _APPLICATION.load(text) if text else None
