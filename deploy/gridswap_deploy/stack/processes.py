"""Child processes that never outlive us, and are only ever signalled by their own id."""

import asyncio
import ctypes
import os
import random
import signal
import socket
import subprocess
import sys
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from gridswap.failures import FailedError

LOOPBACK = "127.0.0.1"
START_SECONDS = 120
STOP_SECONDS = 20
RESTART_PAUSE_SECONDS = 2
_POLL_SECONDS = 0.02
_PR_SET_PDEATHSIG = 1
_ports_given: set[int] = set()


@dataclass(frozen=True)
class Program:
    name: str
    arguments: Sequence[str | Path]
    log: Path
    environment: Mapping[str, str]
    stop_signal: signal.Signals = signal.SIGTERM
    user: tuple[int, int] | None = None
    """The user and group ids to run as."""
    folder: Path | None = None
    """Where it runs. By default, beside its log."""
    keeps_open: Sequence[int] = ()


class Child:
    def __init__(self, program: Program) -> None:
        self.program = program
        user, group = program.user or (None, None)
        with program.log.open("ab") as log:
            self._process = subprocess.Popen(
                program.arguments,
                env=program.environment,
                cwd=program.folder or program.log.parent,
                pass_fds=program.keeps_open,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                user=user,
                group=group,
                extra_groups=[] if program.user else None,
                # Out of reach of Ctrl-C, so that we stop things in the right order.
                start_new_session=True,
                preexec_fn=_signal_when_orphaned(program.stop_signal),
            )
        self.pid = self._process.pid

    @property
    def status(self) -> int | None:
        """Returns the exit status, or None while the process runs."""
        return self._process.poll()

    async def exited(self) -> int:
        while (status := self.status) is None:  # noqa: ASYNC110 (there is no event to wait on)
            await asyncio.sleep(_POLL_SECONDS)
        return status

    async def until(self, ready: Callable[[], Awaitable[bool]]) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(START_SECONDS):
                while not await ready():
                    if self.status is not None:
                        raise self.failure(f"exited with status {self.status}")
                    await asyncio.sleep(_POLL_SECONDS)
                return
        raise self.failure(f"was not ready after {START_SECONDS} s")

    async def stop(self) -> None:
        try:
            self._process.send_signal(self.program.stop_signal)
            with suppress(TimeoutError):
                await asyncio.wait_for(self.exited(), STOP_SECONDS)
        finally:
            if self.status is None:
                os.killpg(self.pid, signal.SIGKILL)
                self._process.wait()

    def failure(self, what: str) -> FailedError:
        lines = self.program.log.read_text(errors="replace").splitlines()[-10:]
        return FailedError("\n".join([f"{self.program.name} {what}. Its log ends:", *lines]))


@asynccontextmanager
async def running(program: Program) -> AsyncIterator[Child]:
    child = Child(program)
    try:
        yield child
    finally:
        await child.stop()


@asynccontextmanager
async def kept_running(
    program: Program, ready: Callable[[], Awaitable[bool]], tell: Callable[[str], None]
) -> AsyncIterator[None]:
    """Runs a program. Once it has been ready, it is restarted whenever it dies."""
    child = Child(program)

    async def restart() -> None:
        nonlocal child
        while True:
            tell(f"{program.name} exited with status {await child.exited()}; restarting it")
            await asyncio.sleep(RESTART_PAUSE_SECONDS)
            child = Child(program)

    try:
        await child.until(ready)
        keeper = asyncio.create_task(restart())
        try:
            yield
        finally:
            keeper.cancel()
    finally:
        await child.stop()


async def start_together(
    stack: AsyncExitStack, servers: Mapping[str, AbstractAsyncContextManager[str]]
) -> dict[str, str]:
    """Returns the URL that each server yields."""
    try:
        async with asyncio.TaskGroup() as group:
            urls = {
                name: group.create_task(stack.enter_async_context(server))
                for name, server in servers.items()
            }
    except ExceptionGroup as errors:
        raise errors.exceptions[0] from None
    return {name: url.result() for name, url in urls.items()}


def free_port(preferred: Sequence[int] = ()) -> int:
    """Finds a free port below the range used for outgoing connections, so that it stays free."""
    for port in (*preferred, *random.SystemRandom().sample(range(10_000, 32_000), 200)):
        with suppress(OSError), socket.create_server((LOOPBACK, port)):
            if port not in _ports_given:
                _ports_given.add(port)
                return port
    raise FailedError("no free port on loopback")


async def accepts_connections(port: int) -> bool:
    try:
        _, writer = await asyncio.open_connection(LOOPBACK, port)
    except OSError:
        return False
    writer.close()
    return True


def _signal_when_orphaned(stop_signal: int) -> Callable[[], object] | None:
    """Returns a hook that makes Linux stop the child even if we are killed outright."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, stop_signal)
