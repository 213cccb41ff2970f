"""Who the caller is, logging out, and changing a password."""

from dataclasses import asdict, dataclass

from fastapi import APIRouter, Depends

from gridswap.errors import RefusedError
from gridswap.organisation_roles import for_viewers_too
from gridswap.web.access import Anyone
from gridswap.web.audit import audit
from gridswap.web.idempotency import holds_a_secret
from gridswap_contracts.accounts import Identity, Session
from gridswap_contracts.message import Strict
from gridswap_registry import passwords
from gridswap_registry.actions import logins, recovery
from gridswap_registry.api.callers import identify, person
from gridswap_registry.api.fields import NewPassword, Secret
from gridswap_registry.api.node import ThisNode
from gridswap_registry.store import notifications, sessions, users

routes = APIRouter()


@dataclass(frozen=True)
class Me(Identity):
    unread_notifications: int


class SessionEnding(Strict):
    session: Secret


class PasswordChange(Strict):
    current_password: Secret
    new_password: NewPassword


@routes.get("/me")
async def get_me(node: ThisNode, caller: Anyone) -> Me:
    async with node.store.read() as db:
        unread = await notifications.count_unread(db, caller)
        identity = await identify(db, caller, await users.find(db, caller.subject))
    return Me(**asdict(identity), unread_notifications=unread)


@routes.post("/session-endings", status_code=204)
@for_viewers_too
async def log_out(node: ThisNode, caller: Anyone, body: SessionEnding) -> None:
    """Ends a session. Does nothing if it has already ended, or is not the caller's."""
    async with node.store.write() as work:
        if await sessions.end(work.db, caller.subject, body.session):
            await audit(work, caller, "session.ended", "Logged out")


@routes.post("/password-changes", dependencies=[Depends(holds_a_secret)])
@for_viewers_too
async def change_password(node: ThisNode, caller: Anyone, body: PasswordChange) -> Session:
    """Changes the password, ends all of the user's sessions, and begins a login with it."""
    async with node.store.read() as db:
        email = (await person(db, caller)).email
    new_hash = await passwords.hashed(body.new_password)
    wrong = RefusedError("body.current_password: is wrong")
    proof = logins.proving(node.store, email, body.current_password, otherwise=wrong)
    async with proof as (work, user):
        await recovery.replace_password(work, user, new_hash)
        await audit(work, caller, "password.changed", f"The password of {email}")
        return await logins.admit(work, user)
