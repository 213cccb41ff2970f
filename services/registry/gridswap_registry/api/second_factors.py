"""Routes that finish a login with a code, or set up a second factor.

Each takes the session in its body, because a session that needs either gives no token.
"""

from datetime import datetime, timedelta

from fastapi import APIRouter, Depends

from gridswap.errors import ConflictError, NotAllowedError, RefusedError
from gridswap.runtime.database import Db
from gridswap.tokens import BadTokenError
from gridswap.web.audit import audit
from gridswap.web.idempotency import holds_a_secret
from gridswap_contracts.accounts import AddedSecondFactor, SecondFactorSetup, Session, User
from gridswap_contracts.message import Strict
from gridswap_registry.actions import logins
from gridswap_registry.actions.second_factors import WRONG_CODE, count_try, use_code
from gridswap_registry.api.callers import as_caller
from gridswap_registry.api.fields import Secret
from gridswap_registry.api.node import ThisNode
from gridswap_registry.encryption import vault_for
from gridswap_registry.rules.account_mails import Change
from gridswap_registry.rules.second_factors import (
    is_timed,
    new_totp_secret,
    provisioning_uri,
    step_of,
)
from gridswap_registry.store import account_mails, second_factors, sessions, users

# A login this recent stands in for the password, which a user of single sign-on may not have.
JUST_LOGGED_IN = timedelta(minutes=10)

routes = APIRouter(dependencies=[Depends(holds_a_secret)])


class ForSession(Strict):
    session: Secret


class SessionCode(ForSession):
    code: Secret


class NewSecondFactor(ForSession):
    password: Secret | None = None
    """It may be left out for 10 minutes after logging in."""


@routes.post("/login-codes")
async def finish_login(node: ThisNode, body: SessionCode) -> Session:
    """Exchanges a session that needs a code for a full one. A recovery code works too."""
    async with node.store.read() as db:
        user = await _awaiting_code(db, body.session, node.store.clock.wall())
    await count_try(node.store, user, body.code)
    async with node.store.write() as work:
        user = await _awaiting_code(work.db, body.session, work.clock.wall())
        if await use_code(work, node.settings, user, body.code):
            await sessions.cancel(work.db, body.session)
            kind = "a code from the app" if is_timed(body.code) else "a recovery code"
            await audit(work, as_caller(user), "code.accepted", f"{user.email} gave {kind}")
            return await sessions.start(work, user)
        await audit(work, as_caller(user), "code.refused", f"A wrong code for {user.email}")
    raise BadTokenError(WRONG_CODE)


@routes.post("/login-cancellations", status_code=204)
async def cancel_login(node: ThisNode, body: ForSession) -> None:
    """Ends a session that cannot log out in the usual way, because it gives no token."""
    async with node.store.write() as work:
        await sessions.cancel(work.db, body.session)


@routes.post("/second-factor-setups")
async def start_second_factor(node: ThisNode, body: NewSecondFactor) -> SecondFactorSetup:
    """Returns a secret for an authenticator app: the same one, until the session confirms it."""
    now = node.store.clock.wall()
    async with node.store.read() as db:
        user = await _without_second_factor(db, body.session, now)
        began_at, shown = await sessions.start_and_new_secret(db, body.session)
    vault = vault_for("a second factor", node.settings)
    if body.password is not None:
        wrong = RefusedError("body.password: is wrong")
        async with logins.proving(node.store, user.email, body.password, otherwise=wrong):
            pass
    elif shown is None and now > began_at + JUST_LOGGED_IN:
        raise NotAllowedError("give your password, or log in again")
    secret = vault.decrypt(shown) if shown else None
    if secret is None:
        secret = new_totp_secret()
        async with node.store.write() as work:
            await sessions.keep_new_secret(work.db, body.session, vault.encrypt(secret))
    uri = provisioning_uri(secret, user.email, node.settings.rulebook.market_name)
    return SecondFactorSetup(secret, uri)


@routes.post("/second-factors")
async def confirm_second_factor(node: ThisNode, body: SessionCode) -> AddedSecondFactor:
    """Turns the second factor on, ends all of the user's sessions, and returns a new session."""
    async with node.store.write() as work:
        user = await _without_second_factor(work.db, body.session, work.clock.wall())
        _, shown = await sessions.start_and_new_secret(work.db, body.session)
        secret = vault_for("a second factor", node.settings).decrypt(shown) if shown else None
        if shown is None or secret is None:
            raise ConflictError("this session has not started to set up a second factor")
        step = step_of(body.code, secret, work.clock.wall())
        if step is None:
            raise RefusedError("body.code: is wrong. Check that your phone has the right time")
        await second_factors.save(work.db, user.user_id, shown, step)
        codes = await second_factors.renew_recovery_codes(work.db, user.user_id)
        await sessions.end_all(work.db, user.user_id)
        await account_mails.queue(work, Change.SECOND_FACTOR_ADDED, user.email)
        detail = f"The second factor of {user.email}"
        await audit(work, as_caller(user), "second_factor.added", detail)
        started = await sessions.start(work, await users.get(work.db, user.user_id))
    return AddedSecondFactor(codes, started)


async def _awaiting_code(db: Db, session: str, now: datetime) -> User:
    if user := await sessions.awaiting_code(db, session, now):
        return user
    raise BadTokenError("this login is unknown, finished or out of date; log in again")


async def _without_second_factor(db: Db, session: str, now: datetime) -> User:
    user = await sessions.holder(db, session, now)
    if user is None:
        raise BadTokenError("the session is unknown, or has ended")
    if user.has_second_factor:
        raise ConflictError("you already have a second factor; remove it first")
    return user
