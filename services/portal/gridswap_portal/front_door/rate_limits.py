"""How often a caller, or an anonymous address, may ask. Each replica counts alone."""

import hashlib
import math
import time
from ipaddress import IPv6Address, IPv6Network, ip_address

from limits import RateLimitItem, RateLimitItemPerMinute
from limits.aio.storage import MemoryStorage
from limits.aio.strategies import FixedWindowRateLimiter
from starlette.requests import Request

from gridswap.errors import TooOftenError
from gridswap_portal.settings import Settings


class RateLimits:
    def __init__(self, settings: Settings) -> None:
        self._limiter = FixedWindowRateLimiter(MemoryStorage())
        self._callers = _per_minute(settings.requests_per_minute, "requests")
        self._anonymous = _per_minute(
            settings.anonymous_requests_per_minute, "sign-ups, logins and token requests"
        )
        self._failures = _per_minute(settings.failed_credentials_per_minute, "wrong credentials")

    async def count_caller(self, credential: str) -> None:
        await self._count(self._callers, fingerprint(credential))

    async def count_anonymous(self, request: Request) -> None:
        await self._count(self._anonymous, _address(request))

    async def count_failure(self, request: Request, credential: str | None = None) -> None:
        if credential:
            # Or a stream of invented credentials would leave a counter for each.
            await self._limiter.clear(self._callers, fingerprint(credential))
        await self._count(self._failures, _address(request))

    async def check_failures(self, request: Request) -> None:
        if not await self._limiter.test(self._failures, _address(request)):
            raise await self._too_often(self._failures, _address(request))

    async def _count(self, limit: RateLimitItem, key: str) -> None:
        if not await self._limiter.hit(limit, key):
            raise await self._too_often(limit, key)

    async def _too_often(self, limit: RateLimitItem, key: str) -> TooOftenError:
        window = await self._limiter.get_window_stats(limit, key)
        seconds = max(1, math.ceil(window.reset_time - time.time()))
        return TooOftenError(
            f"too many {limit.namespace}: the limit is {limit.amount:,} a minute. "
            f"Try again in {seconds} s",
            seconds,
        )


def fingerprint(credential: str) -> str:
    """Returns a hash to keep in memory in place of a secret."""
    return hashlib.sha256(credential.encode()).hexdigest()


def _per_minute(amount: int, counted: str) -> RateLimitItem:
    return RateLimitItemPerMinute(amount, namespace=counted)


def _address(request: Request) -> str:
    """Returns the caller's address.

    An IPv6 /64 counts as one, since one subscriber holds it all.
    """
    try:
        address = ip_address(request.client.host if request.client else "")
    except ValueError:
        return "unknown"
    if isinstance(address, IPv6Address):
        return str(address.ipv4_mapped or IPv6Network((int(address), 64), strict=False))
    return str(address)
