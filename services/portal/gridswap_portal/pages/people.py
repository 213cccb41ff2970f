"""Who and what may act for an organisation: its users, invitations and API keys."""

import asyncio

from fastapi import APIRouter, Response

from gridswap.organisation_roles import for_administrators
from gridswap.web.paging import RowId
from gridswap_contracts.accounts import ApiKey, Invitation, IssuedApiKey, IssuedInvitation, User
from gridswap_contracts.fields import Id
from gridswap_portal.kit.visit import Member, Visit

routes = APIRouter()


@routes.get("/colleagues")
async def show_colleagues(visit: Member) -> Response:
    return await _colleagues(visit)


@routes.post("/colleagues/invitations")
@for_administrators
async def invite(visit: Member) -> Response:
    invited = None
    with visit.form as form:
        wanted = form.fields("email", "role", "organisation_id", "organisation_role")
        invited = await visit.api.post(IssuedInvitation, "/invitations", wanted)
    return await _colleagues(visit, invited)


@routes.post("/colleagues/invitations/{invitation_id}/revocation")
@for_administrators
async def withdraw_invitation(visit: Member, invitation_id: RowId) -> Response:
    with visit.form:
        await visit.api.send(f"/invitations/{invitation_id}/revocation")
        return visit.redirect("/colleagues", "The invitation no longer works.")
    return await _colleagues(visit)


@routes.post("/colleagues/{user_id}/removal")
@for_administrators
async def remove_user(visit: Member, user_id: Id) -> Response:
    with visit.form:
        await visit.api.send(f"/users/{user_id}/removal")
        return visit.redirect("/colleagues", "They are removed, with the API keys that they made.")
    return await _colleagues(visit)


@routes.post("/colleagues/{user_id}/role")
@for_administrators
async def change_role(visit: Member, user_id: Id) -> Response:
    with visit.form as form:
        user = await visit.api.post(
            User, f"/users/{user_id}/role", form.fields("organisation_role")
        )
        own = user.organisation_id == visit.member.organisation_id
        return visit.redirect(
            "/colleagues" if own else f"/organisations/{user.organisation_id}",
            f"{user.name} now has the role {user.organisation_role}.",
        )
    return await _colleagues(visit)


@routes.get("/api-keys")
@for_administrators
async def show_keys(visit: Member) -> Response:
    return await _keys(visit)


@routes.post("/api-keys")
@for_administrators
async def make_key(visit: Member) -> Response:
    made = None
    with visit.form as form:
        wanted = form.fields("name", "organisation_role")
        made = await visit.api.post(IssuedApiKey, "/api-keys", wanted)
    return await _keys(visit, made)


@routes.post("/api-keys/{key_id}/revocation")
@for_administrators
async def revoke_key(visit: Member, key_id: Id) -> Response:
    with visit.form:
        key = await visit.api.post(ApiKey, f"/api-keys/{key_id}/revocation")
        return visit.redirect("/api-keys", f"The key “{key.name}” no longer works.")
    return await _keys(visit)


# A secret is shown in the answer to its POST, as a redirect would have to store it somewhere.


async def _colleagues(visit: Visit, invited: IssuedInvitation | None = None) -> Response:
    manages = visit.may("POST", "/colleagues/invitations")
    users = await visit.api.every(User, "/users")
    invitations = await visit.api.every(Invitation, "/invitations") if manages else []
    return await visit.render(
        "people/colleagues.html",
        users=users,
        invitations=invitations,
        invited=invited,
        manages=manages,
    )


async def _keys(visit: Visit, made: IssuedApiKey | None = None) -> Response:
    keys, users = await asyncio.gather(
        visit.api.every(ApiKey, "/api-keys"), visit.api.every(User, "/users")
    )
    makers = {user.user_id: user.name for user in users}
    return await visit.render("people/api_keys.html", keys=keys, makers=makers, made=made)
