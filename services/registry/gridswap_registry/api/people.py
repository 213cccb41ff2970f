"""An organisation's users, their roles, and the invitations that bring more."""

from dataclasses import asdict, replace

from fastapi import APIRouter, Depends

from gridswap.errors import ConflictError, NotAllowedError, RefusedError
from gridswap.organisation_roles import for_administrators
from gridswap.runtime.database import Db
from gridswap.tokens import Caller
from gridswap.web.access import Anyone, Trader, own_organisation
from gridswap.web.audit import audit
from gridswap.web.idempotency import holds_a_secret
from gridswap.web.paging import Page, Paged, RowId
from gridswap.wording import counted
from gridswap_contracts.accounts import Invitation, IssuedInvitation, User
from gridswap_contracts.fields import Id
from gridswap_contracts.message import Strict
from gridswap_contracts.vocabulary import CallerRole, OrganisationRole
from gridswap_registry.api.callers import organisation_meant, person
from gridswap_registry.api.fields import Email
from gridswap_registry.api.node import ThisNode
from gridswap_registry.rules.organisations import DNO_ID
from gridswap_registry.store import (
    api_keys,
    invitations,
    mails,
    organisation_roles,
    organisations,
    sessions,
    users,
)

routes = APIRouter()


class NewInvitation(Strict):
    email: Email
    role: CallerRole | None = None
    """The operator gives `dno` to invite a user of the host DNO."""
    organisation_id: Id | None = None
    """The caller's own if left out. Only the operator may name another."""
    organisation_role: OrganisationRole = OrganisationRole.ADMINISTRATOR


class RoleChange(Strict):
    organisation_role: OrganisationRole


@routes.get("/users")
async def list_users(
    node: ThisNode, caller: Anyone, window: Paged, organisation_id: Id | None = None
) -> Page[User]:
    """Lists the users of the caller's organisation, or of the one that the operator names."""
    async with node.store.read() as db:
        meant = await organisation_meant(db, caller, organisation_id)
        return Page.of(await users.listed(db, meant, *window), window)


@routes.post("/users/{user_id}/removal", status_code=204)
@for_administrators
async def remove_user(node: ThisNode, caller: Anyone, user_id: Id) -> None:
    """Removes a user, along with the user's sessions, API keys and invitations."""
    async with node.store.write() as work:
        user = await users.get(work.db, user_id, own_organisation(caller))
        await person(work.db, caller)
        if await users.count(work.db, user.organisation_id) == 1:
            raise ConflictError(f"{user.name} is the last user of {user.organisation_name}")
        await _keep_an_administrator(work.db, user)
        await users.remove(work, user_id)
        await sessions.end_all(work.db, user_id)
        await api_keys.revoke_all_made_by(work, user_id)
        await invitations.void_all_made_by(work.db, user_id)
        await mails.drop_all_to(work.db, user_id)
        await audit(work, caller, "user.removed", f"{user.email} of {user.organisation_name}")


@routes.post("/users/{user_id}/role")
@for_administrators
async def change_role(node: ThisNode, caller: Anyone, user_id: Id, body: RoleChange) -> User:
    """Changes a user's role within their organisation.

    A demotion also lowers the API keys that they made, and voids their invitations.
    """
    role = body.organisation_role
    async with node.store.write() as work:
        user = await users.get(work.db, user_id, own_organisation(caller))
        await person(work.db, caller)
        if role is user.organisation_role:
            return user
        await _keep_an_administrator(work.db, user)
        lowered = await organisation_roles.give(work.db, user_id, role)
        await invitations.void_all_made_by(work.db, user_id)
        detail = f"{user.email} of {user.organisation_name}, {user.organisation_role} to {role}"
        keys = f", with {counted(lowered, 'API key')}" if lowered else ""
        await audit(work, caller, "user.role_changed", detail + keys)
    return replace(user, organisation_role=role)


async def _keep_an_administrator(db: Db, leaving: User) -> None:
    if (
        leaving.organisation_role is OrganisationRole.ADMINISTRATOR
        and await organisation_roles.count_administrators(db, leaving.organisation_id) == 1
    ):
        raise ConflictError(
            f"{leaving.name} is the last administrator of {leaving.organisation_name}; "
            "make someone else one first"
        )


@routes.post("/invitations", dependencies=[Depends(holds_a_secret)])
@for_administrators
async def invite(node: ThisNode, caller: Trader, body: NewInvitation) -> IssuedInvitation:
    async with node.store.write() as work:
        inviter = await person(work.db, caller)
        joining = await _organisation_to_join(work.db, caller, body)
        code, invitation = await invitations.issue(
            work, joining, body.email, inviter.user_id, body.organisation_role
        )
        detail = f"Invitation {invitation.invitation_id}: {body.email}"
        place = f"{invitation.organisation_name}, as {body.organisation_role}"
        await audit(work, caller, "user.invited", f"{detail} to {place}")
    url = invitations.link(node.settings, code)
    return IssuedInvitation(**asdict(invitation), code=code, url=url)


async def _organisation_to_join(db: Db, caller: Caller, body: NewInvitation) -> str:
    if caller.role is not CallerRole.OPERATOR and body.role not in (None, caller.role):
        raise NotAllowedError(f"only the market operator can give the role {body.role}")
    usual = DNO_ID if body.role is CallerRole.DNO else caller.organisation_id
    joining = await organisations.get(db, body.organisation_id or usual, own_organisation(caller))
    if body.role not in (None, joining.role):
        raise RefusedError(
            f"the users of {joining.name} have the role {joining.role}; "
            f"give the organisation_id of one with the role {body.role}"
        )
    administered = await organisation_roles.count_administrators(db, joining.organisation_id)
    if not administered and body.organisation_role is not OrganisationRole.ADMINISTRATOR:
        raise ConflictError(f"{joining.name} has no users yet; invite an administrator first")
    return joining.organisation_id


@routes.get("/invitations")
@for_administrators
async def list_invitations(node: ThisNode, caller: Anyone, window: Paged) -> Page[Invitation]:
    """Lists the invitations that can still be used. The operator sees every organisation's."""
    now = node.store.clock.wall()
    async with node.store.read() as db:
        found = await invitations.still_open(db, own_organisation(caller), now, *window)
    return Page.of(found, window)


@routes.post("/invitations/{invitation_id}/revocation", status_code=204)
@for_administrators
async def revoke_invitation(node: ThisNode, caller: Trader, invitation_id: RowId) -> None:
    async with node.store.write() as work:
        await invitations.void(work.db, invitation_id, own_organisation(caller))
        await audit(work, caller, "invitation.revoked", f"Invitation {invitation_id}")
