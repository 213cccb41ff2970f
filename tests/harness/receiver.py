"""A participant's webhook receiver on loopback, which answers as a test tells it to."""

import json
from contextlib import asynccontextmanager
from dataclasses import dataclass

from aiohttp import web


@dataclass
class Request:
    path: str
    headers: dict
    body: bytes

    @property
    def data(self):
        return json.loads(self.body)["data"]


class Receiver:
    def __init__(self):
        self.requests = []
        self.answers = []
        """For the next requests: each a status, or a coroutine function that makes the answer."""
        self.usual_answer = 200

    @classmethod
    @asynccontextmanager
    async def listening(cls):
        receiver = cls()
        server = web.Server(receiver._receive, handler_cancellation=True)
        runner = web.ServerRunner(server, shutdown_timeout=0.1)
        await runner.setup()
        await web.TCPSite(runner, "127.0.0.1", 0).start()
        receiver.port = runner.addresses[0][1]
        receiver.url = f"http://127.0.0.1:{receiver.port}/hook"
        try:
            yield receiver
        finally:
            await runner.cleanup()

    @property
    def instructions(self):
        return [request for request in self.requests if b"DispatchInstruction" in request.body]

    @property
    def volumes(self):
        return [request.data["instructedVolumeMW"] for request in self.instructions]

    async def _receive(self, request):
        self.requests.append(Request(request.path, dict(request.headers), await request.read()))
        answer = self.answers.pop(0) if self.answers else self.usual_answer
        if callable(answer):
            return await answer(request)
        return web.Response(status=answer, headers={"Location": f"{self.url}/moved"})
