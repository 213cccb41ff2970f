"""Checks a password, and opens a writing transaction for the user who proved it."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from gridswap.errors import RefusedError
from gridswap.market_service import Store, UnitOfWork
from gridswap_contracts.accounts import User
from gridswap_contracts.events import ActionTaken
from gridswap_registry import passwords
from gridswap_registry.store import throttle, users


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
