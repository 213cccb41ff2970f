"""Routes for signing up, logging in, and exchanging a credential for a token."""

from dataclasses import replace
from typing import Self

from fastapi import APIRouter, Depends
from pydantic import model_validator

from gridswap.errors import NotAllowedError, RefusedError
from gridswap.market_service import UnitOfWork
from gridswap.tokens import BadTokenError
from gridswap.web.audit import audit
from gridswap.web.idempotency import holds_a_secret
from gridswap_contracts.accounts import Session, Token
from gridswap_contracts.fields import Line
from gridswap_contracts.message import Strict
from gridswap_contracts.vocabulary import OrganisationRole
from gridswap_registry import passwords
from gridswap_registry.actions import logins
from gridswap_registry.api.callers import as_caller, identify
from gridswap_registry.api.fields import Email, NewPassword, Secret
from gridswap_registry.api.node import ThisNode
from gridswap_registry.rules.account_mails import Purpose
from gridswap_registry.signing import TOKEN_LIFETIME, token_for
from gridswap_registry.store import (
    account_links,
    account_mails,
    api_keys,
    invitations,
    notifications,
    organisations,
    security_policy,
    sessions,
    users,
)

routes = APIRouter(dependencies=[Depends(holds_a_secret)])


class SignUp(Strict):
    name: Line
    email: Email
    password: NewPassword
    organisation_name: Line | None = None
    """To start a new participant."""
    invitation: Secret | None = None
    """The code of an invitation, to join its organisation."""
    email_code: Secret | None = None
    """The code of the link that `POST /v1/sign-up-requests` mailed. It verifies the email."""

    @model_validator(mode="after")
    def _starts_or_joins(self) -> Self:
        if (self.organisation_name is None) == (self.invitation is None):
            raise ValueError("give either organisation_name or invitation")
        return self


class Login(Strict):
    email: Email
    password: Secret


class TokenRequest(Strict):
    credential: Secret
    """A session (`gss_...`) or an API key (`gsk_...`)."""


@routes.post("/sign-ups")
async def sign_up(node: ThisNode, body: SignUp) -> Session:
    """Creates a user, and logs the user in."""
    password_hash = await passwords.hashed(body.password)
    async with node.store.write() as work:
        await _check_email(work, body)
        if body.organisation_name:
            joining = await organisations.add_participant(work.db, body.organisation_name)
            role = OrganisationRole.ADMINISTRATOR
        else:
            joining, role = await invitations.redeem(work, body.invitation or "", body.email)
        user = await users.add(work, joining, body.name, body.email, password_hash, role)
        if body.email_code is not None:
            user = await users.mark_verified(work.db, user.user_id)
        elif node.settings.smtp_url:
            await account_mails.queue(work, Purpose.EMAIL_VERIFICATION, user.email)
        how = "started" if body.organisation_name else "joined"
        detail = f"{user.email} {how} {user.organisation_name}"
        await audit(work, as_caller(user), "user.signed_up", detail)
        return await logins.admit(work, user)


async def _check_email(work: UnitOfWork, body: SignUp) -> None:
    """Runs before the email is looked up, so that a refusal says nothing of who has an account."""
    if body.email_code is not None:
        link = await account_links.redeem(work, Purpose.SIGN_UP, body.email_code)
        if link.email != body.email:
            raise RefusedError("body.email: is not the address that the link was sent to")
    elif body.organisation_name and (await security_policy.get(work.db)).verified_sign_ups:
        raise NotAllowedError("signing up needs the link that POST /v1/sign-up-requests mails")


@routes.post("/sessions")
async def log_in(node: ThisNode, body: Login) -> Session:
    """For a user with a second factor, the session `needs` a code before it gives a token."""
    wrong = BadTokenError("the email or the password is wrong")
    proof = logins.proving(node.store, body.email, body.password, otherwise=wrong)
    async with proof as (work, user):
        how = "gave a password, and was asked for a code" if user.has_second_factor else "logged in"
        await audit(work, as_caller(user), "session.started", f"{user.email} {how}")
        return await logins.admit(work, user)


@routes.post("/tokens")
async def create_token(node: ThisNode, body: TokenRequest) -> Token:
    now = node.store.clock.wall()
    async with node.store.pool.acquire() as db:
        if body.credential.startswith(api_keys.PREFIX):
            user, caller = None, await api_keys.use(db, body.credential, now)
        else:
            user, caller = await sessions.holder(db, body.credential, now), None
            if user:
                await logins.check_set_up(db, user)
                resets = await sessions.password_resets(db, body.credential)
                caller = replace(as_caller(user), password_resets=resets)
            elif await sessions.awaiting_code(db, body.credential, now):
                raise NotAllowedError("this login needs a code; send it to POST /v1/login-codes")
        if caller is None:
            raise BadTokenError("the session or API key is unknown, or has ended")
        identity = await identify(db, caller, user)
        unread = await notifications.count_unread(db, caller) if user else None
    seconds = int(TOKEN_LIFETIME.total_seconds())
    return Token(
        token=token_for(caller, node.settings),
        expires_in=seconds,
        caller=identity,
        unread_notifications=unread,
    )
