"""Participants' webhook receivers: real HTTP on loopback, with the signature checked."""

import base64
import hmac
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Self

from aiohttp import web

from gridswap_contracts.webhook import Configure


class Receivers:
    def __init__(self) -> None:
        self.secrets: dict[str, str] = {}
        """By URL."""
        self.status_of: Callable[[str], int] = lambda _url: 200
        """Gives the answer to a well-signed instruction."""
        self._base_url = ""

    @classmethod
    @asynccontextmanager
    async def listening(cls) -> AsyncIterator[Self]:
        receivers = cls()
        runner = web.ServerRunner(web.Server(receivers._receive, access_log=None))
        await runner.setup()
        try:
            await web.TCPSite(runner, "127.0.0.1", 0, backlog=1024).start()
            receivers._base_url = f"http://127.0.0.1:{runner.addresses[0][1]}"
            yield receivers
        finally:
            await runner.cleanup()

    def url(self, number: int) -> str:
        return f"{self._base_url}/{number}"

    async def _receive(self, request: web.BaseRequest) -> web.Response:
        body = await request.read()
        if body == Configure().model_dump_json().encode():
            return web.Response()
        url = self._base_url + request.path
        secret = self.secrets.get(url, "")
        expected = base64.b64encode(hmac.digest(secret.encode(), body, "sha256"))
        signed = hmac.compare_digest(expected, request.headers.get("X-Signature", "").encode())
        return web.Response(status=self.status_of(url) if secret and signed else 401)
