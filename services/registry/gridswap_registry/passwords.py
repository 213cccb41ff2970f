"""Hashes passwords with Argon2id, on its own threads.

It is slow, so never call it inside a writing transaction.
"""

import asyncio
import unicodedata
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from threading import BoundedSemaphore
from typing import TypeVar

from argon2 import PasswordHasher
from argon2.exceptions import VerifyMismatchError

from gridswap.errors import TooOftenError

MIN_LENGTH = 12
MAX_LENGTH = 256
MAX_AT_ONCE = 2  # each takes 64 MiB
MAX_WAITING = 64

T = TypeVar("T")

_hasher = PasswordHasher()
_threads = ThreadPoolExecutor(MAX_AT_ONCE, "argon2")
_places = BoundedSemaphore(MAX_WAITING)


async def hashed(password: str) -> str:
    return await _in_turn(lambda: _hasher.hash(_normal(password)))


async def matches(password: str, password_hash: str | None) -> bool:
    """Checks a password. With no hash it does the same work, so its timing reveals nothing."""
    if password_hash is None:
        await hashed(password)
        return False
    try:
        return await _in_turn(lambda: _hasher.verify(password_hash, _normal(password)))
    except VerifyMismatchError:
        return False


def _normal(password: str) -> str:
    """Normalises the password, because keyboards differ in how they encode an accent."""
    return unicodedata.normalize("NFKC", password)


async def _in_turn(job: Callable[[], T]) -> T:
    if not _places.acquire(blocking=False):
        raise TooOftenError("too many people are logging in at once; try again shortly", 5)
    try:
        return await asyncio.get_running_loop().run_in_executor(_threads, job)
    finally:
        _places.release()
