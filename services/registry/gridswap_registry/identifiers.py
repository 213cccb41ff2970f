"""Random ids and secrets. A prefix says what each is, to people and to scanners for leaks."""

import hashlib
import secrets


def new_id(prefix: str) -> str:
    return prefix + secrets.token_hex(8)


def new_secret(prefix: str) -> str:
    return prefix + secrets.token_urlsafe(32)


def digest(secret: str) -> bytes:
    """A fast hash is enough: unlike a password, 256 random bits cannot be guessed."""
    return hashlib.sha256(secret.encode()).digest()
