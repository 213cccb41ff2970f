"""Runs each service as `gridswap serve NAME`, and restarts any that dies."""

import asyncio
import os
import sys
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager
from pathlib import Path

from gridswap.runtime.settings import PREFIX
from gridswap_deploy.stack.processes import LOOPBACK, Child, Program, accepts_connections, free_port

MAX_FAILED_STARTS = 5
PORT = f"{PREFIX}PORT"


class Supervisor:
    def __init__(
        self, environments: Mapping[str, Mapping[str, str]], logs: Path, tell: Callable[[str], None]
    ) -> None:
        """Each service has its own `GRIDSWAP_*` variables, and a free port if they name none."""
        inherited = {name: v for name, v in os.environ.items() if not name.startswith(PREFIX)}
        self._ports = {
            name: int(own.get(PORT) or free_port()) for name, own in environments.items()
        }
        self._programs = {
            name: Program(
                name,
                [sys.executable, "-m", "gridswap_cli", "serve", name],
                logs / f"{name}.log",
                {**inherited, **environments[name], PORT: str(port)},
            )
            for name, port in self._ports.items()
        }
        self._tell = tell
        self._children: dict[str, Child] = {}
        self.urls = {name: f"http://{LOOPBACK}:{port}" for name, port in self._ports.items()}

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Runs the services.

        If a service cannot be kept running, the work inside is cancelled with the reason.
        """
        started = {name: asyncio.Event() for name in self._programs}
        try:
            async with asyncio.TaskGroup() as group:
                keepers = [group.create_task(self._keep(*each)) for each in started.items()]
                for event in started.values():
                    await event.wait()
                yield
                for keeper in keepers:
                    keeper.cancel()
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None
        finally:
            await asyncio.gather(*(child.stop() for child in self._children.values()))

    async def _keep(self, name: str, started: asyncio.Event) -> None:
        failed_starts = 0
        while True:
            child = self._children[name] = Child(self._programs[name])

            async def up_or_gone(child: Child = child) -> bool:
                return child.status is not None or await accepts_connections(self._ports[name])

            await child.until(up_or_gone)
            if child.status is None:
                failed_starts = 0
                started.set()
            elif (failed_starts := failed_starts + 1) == MAX_FAILED_STARTS:
                raise child.failure(f"failed to start {MAX_FAILED_STARTS} times")
            self._tell(f"{name} exited with status {await child.exited()}; restarting it")
