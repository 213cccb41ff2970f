"""Time-based codes (RFC 6238), and the recovery codes that stand in for them."""

import hmac
import re
import secrets
from datetime import datetime

import pyotp

STEP_SECONDS = 30
STEPS_OF_DRIFT = 1
RECOVERY_CODES = 10
# No letter here looks like a digit. Sixteen of them hold 79 bits, so a fast hash is enough.
_RECOVERY_ALPHABET = "abcdefghjkmnpqrstuvwxyz23456789"


def new_totp_secret() -> str:
    return pyotp.random_base32()


def provisioning_uri(secret: str, email: str, market_name: str) -> str:
    # In the URI's label, a colon ends the issuer.
    return pyotp.TOTP(secret).provisioning_uri(email, issuer_name=market_name.replace(":", " "))


def plain(code: str) -> str:
    """Drops the spaces, hyphens and capitals with which a code may be shown or typed."""
    return re.sub(r"[\s-]", "", code).lower()


def is_timed(code: str) -> bool:
    return re.fullmatch(r"[0-9]{6}", plain(code)) is not None


def step_of(code: str, secret: str, now: datetime, *, after: int = 0) -> int | None:
    """Returns the step at which the code is right, if it is about now and later than `after`."""
    present, codes = int(now.timestamp()) // STEP_SECONDS, pyotp.HOTP(secret)
    steps = range(max(present - STEPS_OF_DRIFT, after + 1), present + STEPS_OF_DRIFT + 1)
    typed = plain(code).encode()
    return max((s for s in steps if hmac.compare_digest(codes.at(s).encode(), typed)), default=None)


def new_recovery_codes() -> list[str]:
    def group() -> str:
        return "".join(secrets.choice(_RECOVERY_ALPHABET) for _ in range(4))

    return ["-".join(group() for _ in range(4)) for _ in range(RECOVERY_CODES)]
