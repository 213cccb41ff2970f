"""Short-lived signed tokens that say who is calling. Services hold only the public key."""

import base64
import time
from dataclasses import dataclass
from datetime import timedelta
from enum import StrEnum

import jwt
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from gridswap.errors import RefusedError

AUDIENCE = "gridswap"


class CallerRole(StrEnum):
    PARTICIPANT = "participant"
    OPERATOR = "operator"
    DNO = "dno"


@dataclass(frozen=True)
class Caller:
    subject: str
    role: CallerRole
    organisation_id: str
    name: str = ""
    """For the audit trail."""


class BadTokenError(RefusedError):
    """The caller is not known."""


def new_key_pair() -> tuple[str, str]:
    """An Ed25519 private key and its public key, each as URL-safe base64 of 32 bytes."""
    key = Ed25519PrivateKey.generate()
    private, public = key.private_bytes_raw(), key.public_key().public_bytes_raw()
    return base64.urlsafe_b64encode(private).decode(), base64.urlsafe_b64encode(public).decode()


def issue_token(private_key: str, caller: Caller, lifetime: timedelta) -> str:
    claims = {
        "aud": AUDIENCE,
        "sub": caller.subject,
        "role": caller.role,
        "org": caller.organisation_id,
        "name": caller.name,
        # The wall clock, in a simulation too: it is the caller that is real.
        "exp": int(time.time() + lifetime.total_seconds()),
    }
    key = Ed25519PrivateKey.from_private_bytes(_raw(private_key, "GRIDSWAP_TOKEN_PRIVATE_KEY"))
    return jwt.encode(claims, key, "EdDSA")


class TokenChecker:
    def __init__(self, public_key: str | None) -> None:
        raw = _raw(public_key, "GRIDSWAP_TOKEN_PUBLIC_KEY") if public_key else None
        self._key = Ed25519PublicKey.from_public_bytes(raw) if raw else None

    def caller(self, token: str) -> Caller:
        if self._key is None:
            raise BadTokenError("this service has no GRIDSWAP_TOKEN_PUBLIC_KEY to check tokens")
        try:
            required = ["exp", "sub", "role", "org"]
            claims = jwt.decode(
                token, self._key, ["EdDSA"], {"require": required}, audience=AUDIENCE
            )
            role, name = CallerRole(claims["role"]), str(claims.get("name", ""))
            return Caller(claims["sub"], role, str(claims["org"]), name)
        except (jwt.PyJWTError, ValueError) as error:
            raise BadTokenError(f"the token is not valid: {error}") from None


def _raw(key: str, setting: str) -> bytes:
    try:
        raw = base64.urlsafe_b64decode(key)
    except ValueError:
        raw = b""
    if len(raw) != 32:
        raise RefusedError(f"{setting} must be 32 bytes in URL-safe base64: see `gridswap keys`")
    return raw
