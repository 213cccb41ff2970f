"""Checks a code, and adds or removes a second factor."""

from gridswap.errors import ConflictError
from gridswap.market_service import Store, UnitOfWork
from gridswap.runtime.database import Db
from gridswap.tokens import Caller
from gridswap.web.audit import audit
from gridswap_contracts.accounts import User
from gridswap_registry.encryption import vault_if_any
from gridswap_registry.rules.account_mails import Change
from gridswap_registry.rules.second_factors import is_timed, step_of
from gridswap_registry.settings import Settings
from gridswap_registry.store import account_mails, second_factors, sessions, throttle

WRONG_CODE = "body.code: is wrong, or was already used. Wait for the next one"


async def count_try(store: Store, user: User, code: str) -> None:
    """Call it before the transaction that checks the code, which a refusal may roll back."""
    async with store.pool.acquire() as db:
        await throttle.count_attempt(db, user.user_id, store.clock.wall(), throttle.CODES)
        if is_timed(code):
            await throttle.count_attempt(db, user.user_id, store.clock.wall(), throttle.TIMED_CODES)


async def use_code(work: UnitOfWork, settings: Settings, user: User, code: str) -> bool:
    """Returns whether it is a right code from the app or a recovery code, and uses it up."""
    if is_timed(code):
        right = await _use_timed_code(work, settings, user, code)
    elif right := await second_factors.use_recovery_code(work.db, user.user_id, code):
        await account_mails.queue(work, Change.RECOVERY_CODE_USED, user.email)
    if right:
        await _forget_tries(work.db, user)
    return right


async def _use_timed_code(work: UnitOfWork, settings: Settings, user: User, code: str) -> bool:
    encrypted, last_step = await second_factors.secret_and_last_step(work.db, user.user_id)
    if encrypted is None:
        return False
    vault = vault_if_any(settings)
    if vault is None or (secret := vault.decrypt(encrypted)) is None:
        raise ConflictError(
            "the market has lost the key to your second factor; "
            "use a recovery code, and tell the market operator"
        )
    if step := step_of(code, secret, work.clock.wall(), after=last_step):
        await second_factors.save(work.db, user.user_id, encrypted, step)
    return step is not None


async def remove(work: UnitOfWork, user: User, by: Caller) -> None:
    """Also ends the user's sessions, in case one is on a lost phone."""
    await second_factors.remove(work.db, user.user_id)
    await sessions.end_all(work.db, user.user_id)
    await _forget_tries(work.db, user)
    await account_mails.queue(work, Change.SECOND_FACTOR_REMOVED, user.email)
    await audit(work, by, "second_factor.removed", f"The second factor of {user.email}")


async def _forget_tries(db: Db, user: User) -> None:
    for limit in (throttle.CODES, throttle.TIMED_CODES):
        await throttle.forget(db, user.user_id, limit)
