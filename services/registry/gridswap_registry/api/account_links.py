"""Routes that ask for a one-time link or use one, for people who cannot log in."""

from fastapi import APIRouter, Depends

from gridswap.web.audit import audit
from gridswap.web.idempotency import holds_a_secret
from gridswap_contracts.accounts import AccountOptions, Session
from gridswap_contracts.message import Strict
from gridswap_registry import passwords
from gridswap_registry.actions import logins, recovery
from gridswap_registry.api.callers import as_caller
from gridswap_registry.api.fields import Email, NewPassword, Secret
from gridswap_registry.api.node import ThisNode
from gridswap_registry.rules.account_mails import Purpose

routes = APIRouter(dependencies=[Depends(holds_a_secret)])


class LinkRequest(Strict):
    email: Email


class PasswordReset(Strict):
    code: Secret
    """From the link."""
    new_password: NewPassword


@routes.get("/account-options")
async def get_account_options(node: ThisNode) -> AccountOptions:
    return AccountOptions(sends_mail=bool(node.settings.smtp_url))


@routes.post("/sign-up-requests", status_code=204)
async def ask_to_sign_up(node: ThisNode, body: LinkRequest) -> None:
    """Mails a link for signing up. The answer is the same if the email already has an account."""
    await recovery.ask_for_link(node.store, node.settings, Purpose.SIGN_UP, body.email)


@routes.post("/password-reset-requests", status_code=204)
async def ask_for_password_reset(node: ThisNode, body: LinkRequest) -> None:
    """Mails a link if the email has an account. The answer is the same if it has none."""
    await recovery.ask_for_link(node.store, node.settings, Purpose.PASSWORD_RESET, body.email)


@routes.post("/password-resets")
async def reset_password(node: ThisNode, body: PasswordReset) -> Session:
    """Sets a password, ends all of the user's sessions, and begins a login with that password."""
    password_hash = await passwords.hashed(body.new_password)
    async with node.store.write() as work:
        user = await recovery.reset_password(work, body.code, password_hash)
        await audit(work, as_caller(user), "password.reset", f"The password of {user.email}")
        return await logins.admit(work, user)
