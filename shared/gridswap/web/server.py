"""Serves a node's routes."""

import asyncio
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from gridswap.errors import RefusedError
from gridswap.runtime.loops import STOP_GRACE_SECONDS
from gridswap.runtime.node import Node
from gridswap.tokens import TokenChecker
from gridswap.web import operations
from gridswap.web.guard import RequestGuard
from gridswap.web.problems import problem_for


def build_app(node: Node) -> FastAPI:
    app = FastAPI(title=f"Gridswap {node.service.name}", docs_url=None, redoc_url=None)
    app.state.node = node
    app.state.tokens = TokenChecker(node.settings.token_public_key)
    app.include_router(node.service.routes)
    app.include_router(operations.routes)
    if node.store.clock.simulated:
        app.include_router(operations.simulation_routes)
    for kind in (RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _as_problem)
    app.add_middleware(RequestGuard, service=node.service.name)
    return app


async def _as_problem(_request: Request, error: Exception) -> Response:
    return problem_for(error)


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The command owns the signals, because one process may hold several servers."""
        yield


@asynccontextmanager
async def serving(app: ASGIApp, host: str, port: int) -> AsyncIterator[str]:
    """Yields the base URL. Port 0 takes any free port."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise RefusedError(f"cannot listen on {host} port {port}: {error.strerror}") from None
    # Accepted sockets inherit this. Without it, every answer waits 40 ms for a delayed ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    config = uvicorn.Config(
        app,
        lifespan="off",
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=STOP_GRACE_SECONDS,
    )
    server = _Server(config)
    task = asyncio.create_task(server.serve([listener]))
    try:
        yield f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
    finally:
        server.should_exit = True
        await task
