"""Serves a node's routes."""

import asyncio
import socket
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import ExitStack, asynccontextmanager, contextmanager, suppress

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from gridswap.errors import RefusedError
from gridswap.runtime import traces
from gridswap.runtime.loops import STOP_GRACE_SECONDS
from gridswap.runtime.node import Node
from gridswap.tokens import TokenChecker
from gridswap.web import operations
from gridswap.web.guard import RequestGuard
from gridswap.web.http_protocol import BoundedHttp
from gridswap.web.idempotency import Idempotency
from gridswap.web.problems import problem_for
from gridswap.web.tracing import TracedRequests


def build_app(node: Node) -> FastAPI:
    app = FastAPI(title=f"Gridswap {node.service.name}", docs_url=None, redoc_url=None)
    app.state.node = node
    app.state.tokens = TokenChecker(node.settings.token_public_key)
    routers = [operations.routes, node.service.routes, operations.parked_routes(node.service.name)]
    if node.store.clock.simulated:
        routers.insert(0, operations.simulation_routes)
    # As they are, because `include_router` would analyse every route again for each app.
    app.router.routes += [route for router in routers for route in router.routes]
    for kind in (RequestValidationError, HTTPException, RefusedError):
        app.add_exception_handler(kind, as_problem)
    app.add_middleware(Idempotency, store=node.store, tokens=app.state.tokens)
    app.add_middleware(RequestGuard, service=node.service.name)
    if traces.switched_on():
        app.add_middleware(TracedRequests, service=node.service.name)
    return app


async def as_problem(_request: Request, error: Exception) -> Response:
    return problem_for(error)


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config) -> None:
        super().__init__(config)
        self.stopping = asyncio.Event()

    async def main_loop(self) -> None:
        """Ends as soon as it is told to. A tick only refreshes the Date header."""
        while not await self.on_tick(0) and not self.stopping.is_set():
            with suppress(TimeoutError):
                await asyncio.wait_for(self.stopping.wait(), 1)

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The command owns the signals, because one process may hold several servers."""
        yield


@asynccontextmanager
async def serving(apps: Sequence[ASGIApp], host: str, first_port: int) -> AsyncIterator[list[str]]:
    """Yields the apps' base URLs. They take consecutive ports, or any free ones from port 0."""
    with ExitStack() as stack:
        ports = (first_port and first_port + offset for offset in range(len(apps)))
        listeners = [stack.enter_context(_listener(host, port)) for port in ports]
        servers = [_Server(_config(app)) for app in apps]
        running = asyncio.gather(
            *(server.serve([each]) for server, each in zip(servers, listeners, strict=True))
        )
        try:
            name = f"[{host}]" if ":" in host else host
            yield [f"http://{name}:{listener.getsockname()[1]}" for listener in listeners]
        finally:
            for server in servers:
                server.stopping.set()
            await running


def _listener(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise RefusedError(f"cannot listen on {host} port {port}: {error.strerror}") from None
    # Accepted sockets inherit this. Without it, every answer waits 40 ms for a delayed ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _config(app: ASGIApp) -> uvicorn.Config:
    return uvicorn.Config(
        app,
        lifespan="off",
        http=BoundedHttp,
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=STOP_GRACE_SECONDS,
    )
