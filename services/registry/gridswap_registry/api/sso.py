"""Routes for single sign-on: logging in, joining by invitation, linking and unlinking."""

import hmac
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Depends
from pydantic import Field, TypeAdapter, ValidationError

from gridswap.errors import RefusedError
from gridswap.market_service import UnitOfWork
from gridswap.organisation_roles import for_viewers_too
from gridswap.runtime.database import Db
from gridswap.tokens import BadTokenError
from gridswap.web.access import Anyone
from gridswap.web.audit import audit
from gridswap.web.idempotency import holds_a_secret
from gridswap_contracts.accounts import Session, SsoAttempt, SsoLink, User
from gridswap_contracts.fields import Line
from gridswap_contracts.message import Strict
from gridswap_registry import oidc, passwords
from gridswap_registry.actions import logins
from gridswap_registry.api.callers import as_caller, person
from gridswap_registry.api.fields import Email, Secret
from gridswap_registry.api.node import ThisNode
from gridswap_registry.identifiers import new_secret
from gridswap_registry.store import invitations, sessions, sso, users

entry_routes = APIRouter(prefix="/sso", dependencies=[Depends(holds_a_secret)])
routes = APIRouter(prefix="/sso", dependencies=[Depends(holds_a_secret)])

_NOT_OPEN = "this single sign-on is used, out of date or from another browser. Please start again"
_EMAIL: TypeAdapter[str] = TypeAdapter(Email)
_NAME: TypeAdapter[str] = TypeAdapter(Line)


class SsoAnswer(Strict):
    attempt: Secret
    state: Secret
    """The provider adds this and the code to the address that it sends the browser back to."""
    code: Annotated[str, Field(min_length=1, max_length=8192)]


class SsoLogin(SsoAnswer):
    invitation: Secret | None = None
    """The code of an invitation, to join its organisation as a new user."""


class SsoChange(Strict):
    password: Secret


@entry_routes.post("/attempts")
async def start_sso(node: ThisNode) -> SsoAttempt:
    """Starts a login at the provider. Finish it within 10 minutes, with `POST /v1/sso/sessions`."""
    started = await _new_attempt(node)
    async with node.store.pool.acquire() as db:
        await sso.add_attempt(db, started.attempt, None, node.store.clock.wall())
    return started


@entry_routes.post("/sessions")
async def log_in_by_sso(node: ThisNode, body: SsoLogin) -> Session:
    async with node.store.pool.acquire() as db:
        await _use_up(db, body, None, node.store.clock.wall())
    claims = await _identify(node, body)
    if body.invitation is not None:
        return await _join(node, claims, body.invitation)
    async with node.store.write() as work:
        if user_id := await sso.linked_user_id(work.db, claims.iss, claims.sub):
            user = await users.get(work.db, user_id)
        else:
            user = await _link_by_email(work, claims)
        detail = f"{user.email} logged in by single sign-on"
        await audit(work, as_caller(user), "session.started", detail)
        return await logins.admit(work, user)


@routes.get("/link")
async def get_sso_link(node: ThisNode, caller: Anyone) -> SsoLink:
    async with node.store.read() as db:
        return await sso.link_of(db, caller.subject, node.settings.oidc_issuer)


@routes.post("/link-attempts")
@for_viewers_too
async def start_sso_link(node: ThisNode, caller: Anyone, body: SsoChange) -> SsoAttempt:
    """Starts to link the caller. It takes the password, so that a stolen session cannot."""
    async with node.store.read() as db:
        email = (await person(db, caller)).email
    started = await _new_attempt(node)
    wrong = RefusedError("body.password: is wrong")
    async with logins.proving(node.store, email, body.password, otherwise=wrong) as (work, user):
        await sso.add_attempt(work.db, started.attempt, user.user_id, work.clock.wall())
    return started


@routes.post("/links", status_code=204)
@for_viewers_too
async def link_sso(node: ThisNode, caller: Anyone, body: SsoAnswer) -> None:
    """Finishes linking. The caller's email at the provider may be another."""
    async with node.store.read() as db:
        await person(db, caller)
    claims = await _identify(node, body)
    async with node.store.write() as work:
        # Only now, so that a password reset that came while the provider answered has voided it.
        await _use_up(work.db, body, caller.subject, work.clock.wall())
        await _link(work, await person(work.db, caller), claims)


@routes.post("/link-endings", status_code=204)
@for_viewers_too
async def unlink_sso(node: ThisNode, caller: Anyone, body: SsoChange) -> None:
    """Unlinks the caller, and ends all their sessions. The password shows that a way in remains."""
    async with node.store.read() as db:
        email = (await person(db, caller)).email
    wrong = RefusedError("body.password: is wrong")
    async with logins.proving(node.store, email, body.password, otherwise=wrong) as (work, user):
        if await sso.unlink(work, user.user_id):
            await sessions.end_all(work.db, user.user_id)
            await audit(work, caller, "sso.unlinked", f"The single sign-on of {email}")


async def _new_attempt(node: ThisNode) -> SsoAttempt:
    attempt = new_secret(sso.PREFIX)
    return SsoAttempt(await oidc.Provider.of(node.settings).login_url(attempt), attempt)


async def _use_up(db: Db, answer: SsoAnswer, user_id: str | None, now: datetime) -> None:
    if not await sso.use_attempt(db, answer.attempt, user_id, now):
        raise BadTokenError(_NOT_OPEN)


async def _identify(node: ThisNode, answer: SsoAnswer) -> oidc.Claims:
    if not hmac.compare_digest(answer.state.encode(), oidc.state_of(answer.attempt).encode()):
        raise BadTokenError(_NOT_OPEN)
    provider = oidc.Provider.of(node.settings)
    return await provider.identify(answer.attempt, answer.code, node.store.clock.wall())


async def _link_by_email(work: UnitOfWork, claims: oidc.Claims) -> User:
    """Links the user whose email both sides have verified, and refuses alike in any other case.

    Anybody can sign up under another's address, and a provider may give an old one to somebody new.
    """
    email = _read(_EMAIL, claims.verified_email)
    user = await users.with_email(work.db, email) if email else None
    if (
        not user
        or not user.email_verified
        or await sso.was_ever_linked(work.db, user.user_id, claims.iss)
    ):
        raise BadTokenError(
            "no user is linked to that account. Log in with your password and link it on the "
            "Security page, or ask a colleague for an invitation"
        )
    await _link(work, user, claims)
    return user


async def _join(node: ThisNode, claims: oidc.Claims, invitation: str) -> Session:
    email = _read(_EMAIL, claims.verified_email)
    if email is None:
        raise RefusedError(
            "the provider has not verified your email address. Join with a password, and then "
            "link your account on the Security page"
        )
    known_to_nobody = await passwords.hashed(new_secret(""))
    async with node.store.write() as work:
        joining, role = await invitations.redeem(work, invitation, email)
        name = _read(_NAME, claims.name) or email
        user = await users.add(work, joining, name, email, known_to_nobody, role)
        user = await users.mark_verified(work.db, user.user_id)
        detail = f"{user.email} joined {user.organisation_name}"
        await audit(work, as_caller(user), "user.signed_up", detail)
        await _link(work, user, claims)
        return await logins.admit(work, user)


async def _link(work: UnitOfWork, user: User, claims: oidc.Claims) -> None:
    await sso.link(work, user.user_id, claims.iss, claims.sub, _read(_EMAIL, claims.email))
    detail = f"{user.email} is {claims.sub} at {claims.iss}"
    await audit(work, as_caller(user), "sso.linked", detail)


def _read(kind: TypeAdapter[str], claim: str | None) -> str | None:
    """Returns a claim as we would store it, or None if we would refuse it from a form."""
    try:
        return kind.validate_python(claim)
    except ValidationError:
        return None
