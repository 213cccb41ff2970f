"""Makes the links that let a person back in or prove an address, and replaces a password."""

from dataclasses import replace
from datetime import datetime
from urllib.parse import urlencode

from gridswap.errors import ConflictError, NotFoundError, RefusedError
from gridswap.market_service import Store, UnitOfWork
from gridswap.runtime.database import Db
from gridswap.tokens import Caller
from gridswap.web.audit import audit
from gridswap_contracts.accounts import AccountLink, User
from gridswap_contracts.vocabulary import ApprovalStatus, CallerRole
from gridswap_registry.actions import second_factors
from gridswap_registry.rules.account_mails import (
    ALREADY_SIGNED_UP,
    LETTERS,
    LIFETIMES,
    Change,
    Letter,
    Purpose,
    link_path,
)
from gridswap_registry.rules.organisations import OPERATOR_ID
from gridswap_registry.settings import Settings
from gridswap_registry.store import (
    account_links,
    account_mails,
    api_keys,
    invitations,
    organisations,
    sessions,
    sso,
    throttle,
    users,
)
from gridswap_registry.store.account_links import Link
from gridswap_registry.store.mails import Mail

_SERVER = Caller("server", CallerRole.OPERATOR, OPERATOR_ID, "A command on the server")


async def ask_for_link(store: Store, settings: Settings, purpose: Purpose, email: str) -> None:
    """Queues a mail. Only the mailer looks the email up, so the answer cannot depend on it."""
    if not settings.smtp_url:
        raise ConflictError("this market sends no mail; ask the market operator for a link")
    async with store.pool.acquire() as db:
        await throttle.count_attempt(db, f"{purpose} {email}", store.clock.wall(), throttle.MAILS)
    async with store.write() as work:
        await account_mails.queue(work, purpose, email)


async def claim_mail(db: Db, now: datetime) -> Mail | None:
    """Returns the next mail about an account, with its new link. Drops those that suit nobody."""
    while True:
        async with db.transaction():
            if (queued := await account_mails.claim(db, now)) is None:
                return None
            if letter := await _letter(db, queued.subject, queued.email, now):
                return Mail(queued.mail_id, queued.attempts, queued.email, **vars(letter))
            await account_mails.finish(db, queued.mail_id)


async def _letter(db: Db, subject: str, email: str, now: datetime) -> Letter | None:
    user = await users.with_email(db, email)
    if subject == Purpose.SIGN_UP:
        if user:
            return ALREADY_SIGNED_UP
    elif user is None or (subject == Purpose.EMAIL_VERIFICATION and user.email_verified):
        return None
    if subject not in LIFETIMES:
        return LETTERS[subject]
    purpose, link = Purpose(subject), Link(email, user.user_id if user else None, mailed=True)
    code = await account_links.issue(db, purpose, link, now)
    prefilled = "" if user else f"&{urlencode({'email': email})}"
    return replace(LETTERS[purpose], path=link_path(purpose, code) + prefilled)


async def link_by_hand(
    work: UnitOfWork, settings: Settings, purpose: Purpose, user: User, by: Caller
) -> AccountLink:
    now = work.clock.wall()
    await account_links.void(work.db, purpose, user.email)
    link = Link(user.email, user.user_id, mailed=False)
    code = await account_links.issue(work.db, purpose, link, now)
    await audit(work, by, f"{purpose}.link_made", f"A one-time link for {user.email}")
    url = settings.public_url.rstrip("/") + link_path(purpose, code)
    return AccountLink(user, code, url, now + LIFETIMES[purpose])


async def account_of(db: Db, email: str) -> User:
    if user := await users.with_email(db, email):
        return user
    raise NotFoundError(f"there is no account for {email}")


async def unlock(store: Store, settings: Settings, email: str, *, second_factor: bool) -> str:
    """Returns a reset link, for somebody with no other operator to ask."""
    async with store.write() as work:
        user = await account_of(work.db, email.strip().lower())
        if second_factor and user.has_second_factor:
            await second_factors.remove(work, user, _SERVER)
        return (await link_by_hand(work, settings, Purpose.PASSWORD_RESET, user, _SERVER)).url


async def reset_password(work: UnitOfWork, code: str, password_hash: str) -> User:
    """Uses the link up. The second factor, and the count of wrong codes, stay as they are."""
    link = await account_links.redeem(work, Purpose.PASSWORD_RESET, code)
    user = await users.find(work.db, link.user_id or "")
    if user is None:
        raise RefusedError(account_links.UNUSABLE)
    await replace_password(work, user, password_hash)
    await users.count_reset(work.db, user.user_id)
    await throttle.forget(work.db, user.email)
    # Whoever knew the old password could have linked an identity of their own.
    await sso.forget_links(work.db, user.user_id)
    if await _may_be_a_strangers(work.db, user):
        await api_keys.revoke_all_made_by(work, user.user_id)
        await invitations.void_all_made_by(work.db, user.user_id)
    return await users.mark_verified(work.db, user.user_id) if link.mailed else user


async def _may_be_a_strangers(db: Db, user: User) -> bool:
    """Returns whether nothing shows that the address's owner made the account.

    The operator's approval counts, so that a forgotten password never stops a program that trades.
    """
    if user.email_verified or user.role is not CallerRole.PARTICIPANT:
        return False
    organisation = await organisations.get(db, user.organisation_id)
    return organisation.status is not ApprovalStatus.APPROVED


async def replace_password(work: UnitOfWork, user: User, password_hash: str) -> None:
    await users.set_password(work.db, user.user_id, password_hash)
    await sessions.end_all(work.db, user.user_id)
    for purpose in (Purpose.PASSWORD_RESET, Purpose.EMAIL_VERIFICATION):
        await account_links.void(work.db, purpose, user.email)
    await account_mails.queue(work, Change.PASSWORD_CHANGED, user.email)
