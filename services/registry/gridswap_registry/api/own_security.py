"""A logged-in user's verified email, second factor and recovery codes."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import APIRouter, Depends

from gridswap.errors import ConflictError, RefusedError
from gridswap.market_service import UnitOfWork
from gridswap.organisation_roles import for_viewers_too
from gridswap.tokens import Caller
from gridswap.web.access import Anyone
from gridswap.web.audit import audit
from gridswap.web.idempotency import holds_a_secret
from gridswap_contracts.accounts import AccountSecurity, RecoveryCodes, Session, User
from gridswap_contracts.message import Strict
from gridswap_registry.actions import logins, recovery, second_factors
from gridswap_registry.api.callers import person
from gridswap_registry.api.fields import Secret
from gridswap_registry.api.node import ThisNode
from gridswap_registry.rules.account_mails import Purpose
from gridswap_registry.store import account_links, security_policy, users
from gridswap_registry.store.second_factors import recovery_codes_left, renew_recovery_codes

routes = APIRouter(dependencies=[Depends(holds_a_secret)])


class EmailVerification(Strict):
    code: Secret
    """From the link."""


class BothFactors(Strict):
    password: Secret
    code: Secret
    """From the app, or a recovery code."""


@routes.get("/account-security")
async def get_account_security(node: ThisNode, caller: Anyone) -> AccountSecurity:
    async with node.store.read() as db:
        user = await person(db, caller)
        return AccountSecurity(
            user,
            await security_policy.requires_second_factor(db, user.role, user.organisation_id),
            await recovery_codes_left(db, user.user_id),
        )


@routes.post("/email-verification-requests", status_code=204)
@for_viewers_too
async def ask_for_email_verification(node: ThisNode, caller: Anyone) -> None:
    """Mails the caller a new link."""
    async with node.store.read() as db:
        user = await person(db, caller)
    if user.email_verified:
        raise ConflictError(f"{user.email} is already verified")
    await recovery.ask_for_link(node.store, node.settings, Purpose.EMAIL_VERIFICATION, user.email)


@routes.post("/email-verifications")
@for_viewers_too
async def verify_email(node: ThisNode, caller: Anyone, body: EmailVerification) -> User:
    """Only the link's own user may use it.

    Otherwise an address's owner, by opening it, could verify an account that a stranger had made.
    """
    async with node.store.write() as work:
        user = await person(work.db, caller)
        link = await account_links.redeem(work, Purpose.EMAIL_VERIFICATION, body.code)
        if link.user_id != user.user_id:
            raise RefusedError(f"this link is not for {user.email}; log in as its owner")
        await audit(work, caller, "email.verified", user.email)
        return await users.mark_verified(work.db, user.user_id)


@routes.post("/recovery-codes")
@for_viewers_too
async def replace_recovery_codes(
    node: ThisNode, caller: Anyone, body: BothFactors
) -> RecoveryCodes:
    async with _proving_both(node, caller, body) as (work, user):
        await audit(work, caller, "recovery_codes.replaced", f"The codes of {user.email}")
        return RecoveryCodes(await renew_recovery_codes(work.db, user.user_id))


@routes.post("/second-factor-removals")
@for_viewers_too
async def remove_second_factor(node: ThisNode, caller: Anyone, body: BothFactors) -> Session:
    """Ends all of the user's sessions, and returns a new one.

    Where a second factor is required, that session can only set up another, as for a new phone.
    """
    async with _proving_both(node, caller, body) as (work, user):
        await second_factors.remove(work, user, caller)
        return await logins.admit(work, await users.get(work.db, user.user_id))


@asynccontextmanager
async def _proving_both(
    node: ThisNode, caller: Caller, body: BothFactors
) -> AsyncIterator[tuple[UnitOfWork, User]]:
    async with node.store.read() as db:
        user = await person(db, caller)
    if not user.has_second_factor:
        raise ConflictError("you have no second factor")
    await second_factors.count_try(node.store, user, body.code)
    wrong = RefusedError("body.password: is wrong")
    async with logins.proving(node.store, user.email, body.password, otherwise=wrong) as proof:
        work, user = proof
        if await second_factors.use_code(work, node.settings, user, body.code):
            yield work, user
            return
        await audit(work, caller, "code.refused", f"A wrong code for {user.email}")
    raise RefusedError(second_factors.WRONG_CODE)
