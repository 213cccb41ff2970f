"""Checks a password, and gives a session to a user who has proved who they are."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace

from gridswap.errors import NotAllowedError, RefusedError
from gridswap.market_service import Store, UnitOfWork
from gridswap.runtime.database import Db
from gridswap_contracts.accounts import Session, User
from gridswap_contracts.events import ActionTaken
from gridswap_registry import passwords
from gridswap_registry.store import security_policy, sessions, throttle, users


async def admit(work: UnitOfWork, user: User) -> Session:
    """Returns a session, which says whether it still needs a code or a new second factor.

    Every way in ends here, so that none can get round the second factor.
    """
    if user.has_second_factor:
        return await sessions.await_code(work, user)
    started = await sessions.start(work, user)
    return replace(started, needs="second_factor") if await must_set_up(work.db, user) else started


async def check_set_up(db: Db, user: User) -> None:
    if await must_set_up(db, user):
        raise NotAllowedError(
            "the market operator requires a second factor; set one up in the portal, or with "
            "POST /v1/second-factor-setups"
        )


async def must_set_up(db: Db, user: User) -> bool:
    """Returns whether the user lacks a second factor that the operator requires."""
    return not user.has_second_factor and await security_policy.requires_second_factor(
        db, user.role, user.organisation_id
    )


@asynccontextmanager
async def proving(
    store: Store, email: str, password: str, *, otherwise: RefusedError
) -> AsyncIterator[tuple[UnitOfWork, User]]:
    """An unknown email and a wrong password take the same steps, and end the same way."""
    async with store.pool.acquire() as db:
        await throttle.count_attempt(db, email, store.clock.wall())
        password_hash = await users.password_hash_of(db, email)
    proved = password_hash if await passwords.matches(password, password_hash) else None

    async with store.write() as work:
        # While we were hashing, the password may have been changed or the user removed.
        if proved and (user := await users.with_password(work.db, email, proved)):
            await throttle.forget(work.db, email)
            yield work, user
            return
        await _audit_refusal(work, email if password_hash else "an email with no account")
    raise otherwise


async def _audit_refusal(work: UnitOfWork, account: str) -> None:
    """Nobody is known to have acted, so the entry has no role and no organisation."""
    await work.publish(
        ActionTaken(
            time=work.now,
            actor_id="unknown",
            actor_name="Unknown",
            role="",
            organisation_id="",
            action="password.refused",
            detail=f"A wrong password for {account}",
        )
    )
