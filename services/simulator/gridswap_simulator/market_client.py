"""Calls to the other services' routes, in whichever role is being played."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from datetime import timedelta
from typing import Any, Self

import aiohttp
from pydantic_core import from_json, to_json

from gridswap.errors import ConflictError, RefusedError
from gridswap.failures import FailedError
from gridswap.tokens import Caller, issue_token
from gridswap.web.paging import MAX_PAGE
from gridswap_contracts.topics import WITH_ROUTES
from gridswap_contracts.vocabulary import CallerRole
from gridswap_simulator.settings import Settings

# Long enough for a service that died to be started again.
RESTART_SECONDS = 10
TOKEN_LIFETIME = timedelta(minutes=5)


def played(role: CallerRole, organisation_id: str) -> Caller:
    return Caller("simulator", role, organisation_id, "The simulator")


AS_OPERATOR = played(CallerRole.OPERATOR, "operator")
AS_DNO = played(CallerRole.DNO, "dno")


class MarketClient:
    def __init__(
        self, urls: Mapping[str, str], private_key: str, http: aiohttp.ClientSession
    ) -> None:
        self.urls, self._private_key, self._http = urls, private_key, http

    @classmethod
    @asynccontextmanager
    async def open(cls, settings: Settings) -> AsyncIterator[Self]:
        if settings.token_private_key is None:
            raise RefusedError("set GRIDSWAP_TOKEN_PRIVATE_KEY: the simulator plays every role")
        pairs = (pair.partition("=") for pair in settings.service_urls.split(","))
        urls = {name.strip(): url.strip().rstrip("/") for name, _, url in pairs}
        if missing := [name for name in WITH_ROUTES if not urls.get(name)]:
            raise RefusedError(f"GRIDSWAP_SERVICE_URLS lacks {missing[0]}=http://...")
        # The services close a connection after five idle seconds. We must be the first to.
        connector = aiohttp.TCPConnector(keepalive_timeout=2)
        async with aiohttp.ClientSession(connector=connector) as http:
            yield cls(urls, settings.token_private_key.get_secret_value(), http)

    async def get(self, service: str, path: str, by: Caller | None = AS_OPERATOR, /) -> Any:
        return await self._call("GET", service, path, by, {}, None)

    async def post(
        self, service: str, path: str, by: Caller | None = AS_OPERATOR, /, **body: object
    ) -> Any:
        return await self._call("POST", service, path, by, {}, to_json(body))

    async def listed(
        self, service: str, path: str, by: Caller = AS_OPERATOR, /, **query: object
    ) -> list[Any]:
        items, after = [], 0
        while after is not None:
            window = {"after": after, "limit": MAX_PAGE}
            page = await self._call("GET", service, path, by, query | window, None)
            items += page["items"]
            after = page["next"]
        return items

    async def _call(
        self,
        method: str,
        service: str,
        path: str,
        by: Caller | None,
        query: Mapping[str, object],
        body: bytes | None,
    ) -> Any:
        url, params = self.urls[service] + path, {name: str(v) for name, v in query.items()}
        headers = {"Content-Type": "application/json"}
        if by:
            token = issue_token(self._private_key, by, TOKEN_LIFETIME)
            headers["Authorization"] = f"Bearer {token}"
        # A POST is sent again only if it cannot have arrived.
        passing = aiohttp.ClientError if method == "GET" else aiohttp.ClientConnectorError
        loop = asyncio.get_running_loop()
        give_up_at = loop.time() + RESTART_SECONDS
        while True:
            try:
                async with self._http.request(
                    method, url, params=params, data=body, headers=headers
                ) as response:
                    answer = from_json(await response.read() or b"null")
                break
            except aiohttp.ClientError as error:
                if not isinstance(error, passing) or loop.time() > give_up_at:
                    raise FailedError(f"{service} does not answer") from None
                await asyncio.sleep(0.1)
        if response.ok:
            return answer
        kind = ConflictError if response.status == 409 else FailedError
        raise kind(f"{service} refused {method} {path}: {answer['detail']}")
