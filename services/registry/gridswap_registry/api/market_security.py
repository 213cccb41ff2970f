"""The operator's security policy, and its ways to help somebody who is locked out."""

from dataclasses import replace
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends
from pydantic import Field

from gridswap.errors import ConflictError, NotAllowedError
from gridswap.organisation_roles import for_administrators
from gridswap.runtime.database import Db
from gridswap.tokens import Caller
from gridswap.web.access import Operator
from gridswap.web.audit import audit
from gridswap.web.idempotency import holds_a_secret
from gridswap_contracts.accounts import AccountLink, SecurityPolicy, User
from gridswap_contracts.fields import Id
from gridswap_contracts.message import Strict
from gridswap_contracts.vocabulary import CallerRole
from gridswap_registry.actions import recovery, second_factors
from gridswap_registry.api.callers import person
from gridswap_registry.api.fields import Email
from gridswap_registry.api.node import ThisNode
from gridswap_registry.encryption import vault_for
from gridswap_registry.rules.account_mails import Purpose
from gridswap_registry.store import organisations, security_policy

MAX_ORGANISATIONS = 1000

routes = APIRouter()


class PolicyChange(Strict):
    """Whatever is left out stays as it is."""

    second_factor_roles: Annotated[list[CallerRole], Field(max_length=3)] | None = None
    second_factor_organisations: Annotated[list[Id], Field(max_length=MAX_ORGANISATIONS)] | None = (
        None
    )
    verified_sign_ups: bool | None = None


class ForAccount(Strict):
    email: Email


class NewAccountLink(ForAccount):
    purpose: Literal["password_reset", "email_verification"]


@routes.get("/security-policy")
@for_administrators
async def get_security_policy(node: ThisNode, _: Operator) -> SecurityPolicy:
    async with node.store.read() as db:
        return await security_policy.get(db)


@routes.post("/security-policy")
@for_administrators
async def change_security_policy(
    node: ThisNode, caller: Operator, body: PolicyChange
) -> SecurityPolicy:
    """A new requirement also holds for those who are already logged in, but not for API keys."""
    if body.second_factor_roles or body.second_factor_organisations:
        vault_for("a second factor", node.settings)  # or nobody could meet the requirement
    if body.verified_sign_ups and not node.settings.smtp_url:
        raise ConflictError("sign-ups cannot be verified until GRIDSWAP_SMTP_URL is set")
    async with node.store.write() as work:
        await person(work.db, caller)
        for organisation_id in body.second_factor_organisations or ():
            await organisations.get(work.db, organisation_id)
        changes: dict[str, Any] = {
            name: sorted(set(value)) if isinstance(value, list) else value
            for name, value in body.model_dump(exclude_none=True).items()
        }
        policy = replace(await security_policy.get(work.db), **changes)
        await security_policy.save(work.db, policy)
        await audit(work, caller, "security_policy.changed", _in_words(policy))
    return policy


@routes.post("/account-links", dependencies=[Depends(holds_a_secret)])
@for_administrators
async def make_account_link(node: ThisNode, caller: Operator, body: NewAccountLink) -> AccountLink:
    """Makes a one-time link for the operator to pass on, as where there is no mail server."""
    purpose = Purpose(body.purpose)
    async with node.store.write() as work:
        if purpose is Purpose.PASSWORD_RESET:
            user = await _somebody_else(work.db, caller, body.email)
        else:
            await person(work.db, caller)
            user = await recovery.account_of(work.db, body.email)
        return await recovery.link_by_hand(work, node.settings, purpose, user, caller)


@routes.post("/second-factor-resets", status_code=204)
@for_administrators
async def reset_second_factor(node: ThisNode, caller: Operator, body: ForAccount) -> None:
    """Removes another user's second factor and recovery codes, and ends their sessions."""
    async with node.store.write() as work:
        user = await _somebody_else(work.db, caller, body.email)
        if not user.has_second_factor:
            raise ConflictError(f"{user.email} has no second factor")
        await second_factors.remove(work, user, caller)


async def _somebody_else(db: Db, caller: Caller, email: str) -> User:
    """Refuses the caller's own account, whose credentials a session alone must not replace."""
    if (await person(db, caller)).email == email:
        raise NotAllowedError("for your own account, use your password or ask another operator")
    return await recovery.account_of(db, email)


def _in_words(policy: SecurityPolicy) -> str:
    required = ", ".join([*policy.second_factor_roles, *policy.second_factor_organisations])
    sign_ups = "need a mailed link" if policy.verified_sign_ups else "are open"
    return f"A second factor is required of {required or 'nobody'}. Sign-ups {sign_ups}"
