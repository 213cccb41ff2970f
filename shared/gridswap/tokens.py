"""Short-lived signed tokens that say who is calling. Services hold only the public key."""

import base64
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import lru_cache

import jwt
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from gridswap.errors import RefusedError
from gridswap_contracts.vocabulary import CallerRole, OrganisationRole

AUDIENCE = "gridswap"
TOKENS_REMEMBERED = 4096


@dataclass(frozen=True)
class Caller:
    subject: str
    role: CallerRole
    organisation_id: str
    name: str = ""
    """For the audit trail."""
    organisation_role: OrganisationRole = OrganisationRole.ADMINISTRATOR
    password_resets: int = 0
    """How many the user had had when the token was issued. Only the registry can check it."""


class BadTokenError(RefusedError):
    """The caller is not known."""


def new_key_pair() -> tuple[str, str]:
    """Returns an Ed25519 private key and its public key, each as URL-safe base64 of 32 bytes."""
    private = base64.urlsafe_b64encode(Ed25519PrivateKey.generate().private_bytes_raw()).decode()
    return private, public_half(private)


def public_half(private_key: str) -> str:
    return base64.urlsafe_b64encode(_signer(private_key).public_key().public_bytes_raw()).decode()


def issue_token(private_key: str, caller: Caller, lifetime: timedelta) -> str:
    claims = {
        "aud": AUDIENCE,
        "sub": caller.subject,
        "role": caller.role,
        "org": caller.organisation_id,
        "name": caller.name,
        "org_role": caller.organisation_role,
        "resets": caller.password_resets,
        # The wall clock, in a simulation too: it is the caller that is real.
        "exp": int(time.time() + lifetime.total_seconds()),
    }
    return jwt.encode(claims, _signer(private_key), "EdDSA")


class TokenChecker:
    """Takes several public keys, separated by commas, so that the signing key can be rotated."""

    def __init__(self, public_keys: str | None) -> None:
        self._keys = [
            Ed25519PublicKey.from_public_bytes(_raw(key.strip(), "GRIDSWAP_TOKEN_PUBLIC_KEY"))
            for key in (public_keys.split(",") if public_keys else ())
        ]
        # A page makes several calls with one token. A refusal raises, so it is never cached.
        self._read_once = lru_cache(maxsize=TOKENS_REMEMBERED)(self._read)

    def caller(self, token: str) -> Caller:
        caller, expires_at = self._read_once(token)
        if time.time() >= expires_at:
            raise BadTokenError("the token is not valid: Signature has expired")
        return caller

    def _read(self, token: str) -> tuple[Caller, int]:
        if not self._keys:
            raise BadTokenError("this service has no GRIDSWAP_TOKEN_PUBLIC_KEY to check tokens")
        try:
            for key in self._keys[:-1]:
                with suppress(jwt.InvalidSignatureError):
                    return _decode(token, key)
            return _decode(token, self._keys[-1])
        except (jwt.PyJWTError, ValueError) as error:
            raise BadTokenError(f"the token is not valid: {error}") from None


def _decode(token: str, key: Ed25519PublicKey) -> tuple[Caller, int]:
    """Returns the caller, and when the token expires."""
    required = ["exp", "sub", "role", "org"]
    claims = jwt.decode(token, key, ["EdDSA"], {"require": required}, audience=AUDIENCE)
    role, name = CallerRole(claims["role"]), str(claims.get("name", ""))
    # An older registry's tokens name none, and all of its users and keys had every right.
    within = OrganisationRole(claims.get("org_role", OrganisationRole.ADMINISTRATOR))
    resets = int(claims.get("resets", 0))
    return Caller(claims["sub"], role, str(claims["org"]), name, within, resets), int(claims["exp"])


@lru_cache(maxsize=4)
def _signer(private_key: str) -> Ed25519PrivateKey:
    return Ed25519PrivateKey.from_private_bytes(_raw(private_key, "GRIDSWAP_TOKEN_PRIVATE_KEY"))


def _raw(key: str, setting: str) -> bytes:
    try:
        raw = base64.urlsafe_b64decode(key)
    except ValueError:
        raw = b""
    if len(raw) != 32:
        raise RefusedError(f"{setting} must be 32 bytes in URL-safe base64: see `gridswap keys`")
    return raw
