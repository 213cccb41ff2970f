"""One-time links, and the wording of the mails about a person's own account."""

from dataclasses import dataclass
from datetime import timedelta
from enum import StrEnum


class Purpose(StrEnum):
    PASSWORD_RESET = "password_reset"
    EMAIL_VERIFICATION = "email_verification"
    SIGN_UP = "sign_up"


class Change(StrEnum):
    """A change that the account's owner must hear of, in case somebody else made it."""

    PASSWORD_CHANGED = "password_changed"
    SECOND_FACTOR_ADDED = "second_factor_added"
    SECOND_FACTOR_REMOVED = "second_factor_removed"
    RECOVERY_CODE_USED = "recovery_code_used"


@dataclass(frozen=True)
class Letter:
    title: str
    body: str
    path: str


LIFETIMES = {
    Purpose.PASSWORD_RESET: timedelta(hours=1),
    Purpose.EMAIL_VERIFICATION: timedelta(hours=24),
    Purpose.SIGN_UP: timedelta(hours=24),
}
_IGNORE = "If you did not ask for this, ignore it."
_ACT = "If you did not expect this, tell the market operator at once."
LETTERS: dict[str, Letter] = {
    Purpose.PASSWORD_RESET: Letter(
        "Choose a new password",
        f"This link lets you choose a new password. It works once, for an hour. {_IGNORE}",
        "/reset-password",
    ),
    Purpose.EMAIL_VERIFICATION: Letter(
        "Verify your email address",
        "Open this link and log in, to show that this address is yours. It works once, for 24 "
        "hours. If you did not sign up, ignore it.",
        "/verify-email",
    ),
    Purpose.SIGN_UP: Letter(
        "Finish signing up",
        f"This link lets you finish signing up. It works once, for 24 hours. {_IGNORE}",
        "/sign-up",
    ),
    Change.PASSWORD_CHANGED: Letter(
        "Your password was changed", f"Your account has a new password. {_ACT}", "/security"
    ),
    Change.SECOND_FACTOR_ADDED: Letter(
        "A second factor was added to your account",
        f"Logging in now takes a code from an authenticator app. {_ACT}",
        "/security",
    ),
    Change.SECOND_FACTOR_REMOVED: Letter(
        "Your second factor was removed",
        f"Your authenticator app and recovery codes no longer work. {_ACT}",
        "/security",
    ),
    Change.RECOVERY_CODE_USED: Letter(
        "One of your recovery codes was used", f"That code will not work again. {_ACT}", "/security"
    ),
}
ALREADY_SIGNED_UP = Letter(
    "You already have an account",
    f"Somebody tried to sign up with this address. {_IGNORE} If you have forgotten your password, "
    "you can choose a new one here.",
    "/forgotten-password",
)


def link_path(purpose: Purpose, code: str) -> str:
    return f"{LETTERS[purpose].path}?code={code}"
