"""Participants' webhook receivers: real HTTP on loopback, with the signature checked."""

import base64
import hmac
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Self

from aiohttp import web

from gridswap_contracts.webhook import Configure, DispatchData, DispatchInstruction


class Receivers:
    def __init__(self) -> None:
        self.secrets: dict[str, str] = {}
        """By URL."""
        self.resource_at: dict[str, str] = {}
        """By URL."""
        self.answer: Callable[[str, DispatchData], int] = lambda _resource_id, _told: 200
        """Takes a resource's well-signed instruction, and gives the status to answer with."""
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
        if not (secret and signed):
            return web.Response(status=401)
        told = DispatchInstruction.model_validate_json(body).data
        return web.Response(status=self.answer(self.resource_at[url], told))
