"""Serves web applications over HTTP."""

import asyncio
import socket
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import ExitStack, asynccontextmanager, contextmanager, suppress

import uvicorn
from starlette.types import ASGIApp

from gridswap.errors import RefusedError
from gridswap.runtime.loops import STOP_GRACE_SECONDS
from gridswap.web.http_protocol import BoundedHttp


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
        """Captures nothing: the command owns the signals, as a process may hold several servers."""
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
