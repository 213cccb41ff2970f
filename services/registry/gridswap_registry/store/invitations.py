"""One-time codes with which people join an organisation."""

from datetime import datetime, timedelta

from gridswap.errors import NotFoundError, RefusedError
from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_contracts.accounts import Invitation
from gridswap_contracts.vocabulary import OrganisationRole
from gridswap_registry.identifiers import digest, new_secret
from gridswap_registry.settings import Settings

PREFIX = "gsi_"
LIFETIME = timedelta(days=7)

_SELECT = """SELECT invitations.*, invitations.position AS invitation_id, role,
                    name AS organisation_name
             FROM invitations JOIN organisations USING (organisation_id)"""


_INVITATION = Rows(Invitation)


def link(settings: Settings, code: str) -> str:
    return f"{settings.public_url.rstrip('/')}/join?code={code}"


async def issue(
    work: UnitOfWork,
    organisation_id: str,
    email: str | None,
    invited_by: str | None,
    role: OrganisationRole = OrganisationRole.ADMINISTRATOR,
) -> tuple[str, Invitation]:
    """Returns the code, which is not kept. It replaces any earlier one for the same person."""
    code, now = new_secret(PREFIX), work.clock.wall()
    await work.db.execute(
        "DELETE FROM invitations WHERE organisation_id = $1 AND email IS NOT DISTINCT FROM $2",
        organisation_id,
        email,
    )
    await work.db.execute(
        """INSERT INTO invitations
               (digest, organisation_id, email, invited_by, expires_at, organisation_role)
           VALUES ($1, $2, $3, $4, $5, $6)""",
        digest(code),
        organisation_id,
        email,
        invited_by,
        now + LIFETIME,
        role,
    )
    (row,) = await work.db.fetch(f"{_SELECT} WHERE digest = $1", digest(code))
    return code, _INVITATION.load(row)


async def redeem(work: UnitOfWork, code: str, email: str) -> tuple[str, OrganisationRole]:
    """Uses the code up, and returns the organisation that it admits to, and the role there."""
    row = await work.db.fetchrow(
        "DELETE FROM invitations WHERE digest = $1 AND expires_at > $2 RETURNING *",
        digest(code),
        work.clock.wall(),
    )
    if row is None:
        raise RefusedError("the invitation is unknown, used or out of date; ask for a new one")
    if row["email"] not in (None, email):
        raise RefusedError("the invitation is for another email address")
    return row["organisation_id"], OrganisationRole(row["organisation_role"])


async def still_open(
    db: Db, confined_to: str | None, now: datetime, after: int, limit: int
) -> list[tuple[int, Invitation]]:
    rows = await db.fetch(
        f"""{_SELECT} WHERE organisation_id = coalesce($1, organisation_id) AND expires_at > $2
              AND invitations.position > $3 ORDER BY invitations.position LIMIT $4""",
        confined_to,
        now,
        after,
        limit,
    )
    return _INVITATION.numbered(rows)


async def void(db: Db, invitation_id: int, confined_to: str | None) -> None:
    if not await db.fetchval(
        """DELETE FROM invitations
           WHERE position = $1 AND organisation_id = coalesce($2, organisation_id)
           RETURNING true""",
        invitation_id,
        confined_to,
    ):
        raise NotFoundError(f"there is no invitation {invitation_id}")


async def void_all_made_by(db: Db, user_id: str) -> None:
    await db.execute("DELETE FROM invitations WHERE invited_by = $1", user_id)


async def prune(work: UnitOfWork) -> None:
    await work.db.execute("DELETE FROM invitations WHERE expires_at <= $1", work.clock.wall())
