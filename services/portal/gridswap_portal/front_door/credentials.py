"""Exchanges an API key or a session for the short-lived token that the services check."""

import time
from collections import OrderedDict

from pydantic_core import to_json
from starlette.requests import Request

from gridswap.errors import NotAllowedError
from gridswap.tokens import BadTokenError
from gridswap_contracts.accounts import Token
from gridswap_contracts.answers import Problem
from gridswap_contracts.topics import REGISTRY
from gridswap_portal.front_door.rate_limits import RateLimits, fingerprint
from gridswap_portal.front_door.services import ServiceDownError, Services

SECRET_PREFIXES = ("gsk_", "gss_")
EXCHANGE_SECONDS = 5
MAX_REMEMBERED = 10_000


class Credentials:
    """Asks the registry every time, so that a revocation holds at once.

    The last grant is cached only to ride out an outage of the registry, until it expires.
    """

    def __init__(self, services: Services, limits: RateLimits) -> None:
        self._services, self._limits = services, limits
        self._remembered: OrderedDict[str, tuple[Token, float]] = OrderedDict()

    async def exchange(self, request: Request, credential: str) -> Token:
        key, asked_at = fingerprint(credential), time.monotonic()
        if key not in self._remembered:
            # Someone guessing does not lock out the known callers who share its address.
            await self._limits.check_failures(request)
        await self._limits.count_caller(credential)
        try:
            grant = await self._ask_registry(credential)
        except ServiceDownError:
            if (last := self._remembered.get(key)) and time.monotonic() < last[1]:
                return last[0]
            raise
        self.forget(credential)
        if grant is None:
            await self._limits.count_failure(request, credential)
            raise BadTokenError("this API key or session is unknown, revoked or expired")
        self._remembered[key] = grant, asked_at + grant.expires_in
        if len(self._remembered) > MAX_REMEMBERED:
            self._remembered.popitem(last=False)
        return grant

    def forget(self, credential: str) -> None:
        self._remembered.pop(fingerprint(credential), None)

    async def _ask_registry(self, credential: str) -> Token | None:
        answer = await self._services.call(
            REGISTRY,
            "POST",
            "/v1/tokens",
            headers={"Content-Type": "application/json"},
            body=to_json({"credential": credential}),
            within_seconds=EXCHANGE_SECONDS,
        )
        if answer.status >= 500:
            raise ServiceDownError(REGISTRY, "cannot check credentials")
        if answer.status == 403:  # The session is known, but lacks its second factor.
            self.forget(credential)
            raise NotAllowedError(Problem.model_validate_json(answer.body).detail)
        return Token.model_validate_json(answer.body) if answer.status < 300 else None
