"""What the registry knows of a caller, beyond what the token says."""

from fastapi import Request

from gridswap.errors import NotAllowedError
from gridswap.organisation_roles import covers
from gridswap.runtime.database import Db
from gridswap.tokens import BadTokenError, Caller
from gridswap.web.access import own_organisation
from gridswap_contracts.accounts import Identity, User
from gridswap_contracts.vocabulary import OrganisationRole
from gridswap_registry.actions import logins
from gridswap_registry.api.node import ThisNode
from gridswap_registry.store import api_keys, organisation_roles, organisations, users


async def identify(db: Db, caller: Caller, user: User | None) -> Identity:
    organisation = await organisations.get(db, caller.organisation_id)
    return Identity(
        caller.subject,
        caller.name,
        user.email if user else None,
        caller.role,
        organisation.organisation_id,
        organisation.name,
        organisation.status,
        organisation_role=caller.organisation_role,
    )


async def person(db: Db, caller: Caller) -> User:
    """Returns the logged-in user, and refuses an API key.

    It guards whatever would let a leaked key outlive its revocation, or lock its owners out.
    """
    user = await users.find(db, caller.subject)
    if user is None:
        raise NotAllowedError("this needs a logged-in user, not an API key")
    # Again, because either may have happened while this request waited for the lock.
    _refuse_if_demoted(caller, user.organisation_role)
    await _refuse_if_reset(db, caller)
    return user


async def organisation_meant(db: Db, caller: Caller, organisation_id: str | None) -> str:
    """Returns the caller's own organisation, unless the operator names another."""
    if organisation_id is None:
        return caller.organisation_id
    await organisations.get(db, organisation_id, own_organisation(caller))
    return organisation_id


async def refuse_revoked_callers(request: Request, node: ThisNode) -> None:
    """Refuses a token whose user was removed, whose key was revoked, or whose role was lowered.

    It also refuses one from before a password reset, and a user who lacks a required second
    factor. In other services a token lasts until it expires.
    """
    token = request.headers.get("Authorization", "").partition(" ")[2].strip()
    if not token:
        return  # the route's own check of the role says what to send
    caller = request.app.state.tokens.caller(token)
    subject = caller.subject
    async with node.store.pool.acquire() as db:
        if await users.was_removed(db, subject) or await api_keys.was_revoked(db, subject):
            raise BadTokenError("the token's user was removed, or its API key was revoked")
        _refuse_if_demoted(caller, await organisation_roles.held_by(db, subject))
        if user := await users.find(db, subject):
            await _refuse_if_reset(db, caller)
            await logins.check_set_up(db, user)


def _refuse_if_demoted(caller: Caller, held: OrganisationRole | None) -> None:
    if held and not covers(held, caller.organisation_role):
        raise BadTokenError(f"the token's holder is now a {held}; get a new token")


async def _refuse_if_reset(db: Db, caller: Caller) -> None:
    """Otherwise whoever was just shut out could make a key or an invitation, and so come back."""
    if caller.password_resets < await users.password_resets(db, caller.subject):
        raise BadTokenError("the user's password has been reset since; log in again")


def as_caller(user: User) -> Caller:
    return Caller(user.user_id, user.role, user.organisation_id, user.name, user.organisation_role)
