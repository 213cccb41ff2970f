"""Posts signed bodies to URLs that participants chose, and trusts nothing that comes back."""

import asyncio
import socket
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from functools import partial
from ipaddress import ip_network
from typing import Self

import aiohttp

from gridswap.errors import RefusedError
from gridswap.webhooks.addresses import Network, may_connect
from gridswap.webhooks.settings import WebhookSettings
from gridswap.webhooks.signing import signed_headers

MAX_RESPONSE_BYTES = 4096
RESPONSE_BODY_SECONDS = 0.5


@dataclass(frozen=True)
class Answer:
    status_code: int | None
    body: bytes = b""
    error: str | None = None


class WebhookClient:
    def __init__(self, session: aiohttp.ClientSession, timeout_seconds: float) -> None:
        self._session, self.timeout_seconds = session, timeout_seconds

    @classmethod
    @asynccontextmanager
    async def open(cls, settings: WebhookSettings) -> AsyncIterator[Self]:
        connector = aiohttp.TCPConnector(
            # Checked on the socket itself, so that neither DNS nor an IP literal gets round it.
            socket_factory=partial(_guarded_socket, _networks(settings.webhook_allowed_networks)),
            # A shared limit would let dead receivers hold up the rest.
            limit=0,
            # A kept connection that has gone stale would cost an instruction 30 seconds.
            force_close=True,
        )
        async with aiohttp.ClientSession(
            connector=connector,
            cookie_jar=aiohttp.DummyCookieJar(),
            auto_decompress=False,
            headers={"User-Agent": "Gridswap", "Accept-Encoding": "identity"},
        ) as session:
            yield cls(session, settings.webhook_timeout_seconds)

    async def post(
        self,
        url: str,
        body: bytes,
        secret: str,
        event_id: str,
        correlation_id: str,
        started: float,
    ) -> Answer:
        """Posts the signed body. The timeout runs from `started`, on the event loop's clock."""
        left = started + self.timeout_seconds - asyncio.get_running_loop().time()
        headers = signed_headers(body, secret, event_id, correlation_id, int(time.time()))
        try:
            if left <= 0:
                raise TimeoutError
            async with asyncio.timeout(left):
                response = await self._session.post(
                    url, data=body, headers=headers, allow_redirects=False
                )
        except TimeoutError:
            return Answer(None, error=f"no answer within {self.timeout_seconds:g} s")
        except aiohttp.ClientConnectorError as error:
            return Answer(None, error=f"cannot connect: {error.strerror or error.os_error}")
        except (aiohttp.ClientError, OSError, ValueError) as error:
            # Only its kind: the text may quote the URL, and that may hold a password.
            return Answer(None, error=f"no valid HTTP answer ({type(error).__name__})")
        try:
            return Answer(response.status, await _start_of_body(response))
        finally:
            response.close()


async def _start_of_body(response: aiohttp.ClientResponse) -> bytes:
    """Returns the start of the body, cut short if it is slow, endless or broken.

    Only the status decides the outcome.
    """
    body = b""
    with suppress(TimeoutError, aiohttp.ClientError, aiohttp.http.HttpProcessingError):
        async with asyncio.timeout(RESPONSE_BODY_SECONDS):
            while len(body) < MAX_RESPONSE_BYTES and (
                chunk := await response.content.read(MAX_RESPONSE_BYTES - len(body))
            ):
                body += chunk
    return body


def _guarded_socket(allowed: Sequence[Network], target: aiohttp.AddrInfoType) -> socket.socket:
    family, kind, protocol, _, address = target
    if not may_connect(str(address[0]), allowed):
        raise PermissionError(1, "the address is not public, nor in a network that is allowed")
    return socket.socket(family, kind, protocol)


def _networks(setting: str) -> list[Network]:
    try:
        return [ip_network(part.strip()) for part in setting.split(",") if part.strip()]
    except ValueError as error:
        raise RefusedError(f"GRIDSWAP_WEBHOOK_ALLOWED_NETWORKS: {error}") from None
