"""One process of a service, running `gridswap serve`, and started again whenever it ends.

Each is forked from a process that has only imported the code, which saves seconds at each start.
"""

import asyncio
import multiprocessing
import os
import signal
import sys
import threading
from contextlib import asynccontextmanager

from gridswap.runtime.settings import PREFIX
from gridswap_cli.main import main
from gridswap_deploy.stack.processes import accepts_connections, free_port
from tests.harness.forked import forks

POLL_SECONDS = 0.03
PAUSE_AFTER_A_FAILED_START_SECONDS = 1


class Replica:
    def __init__(self, service, log):
        self.service, self.log, self.port = service, log, free_port()
        self.links = set()
        self.serving = False
        self.own_exits = []
        """The status of each process that served, and then ended without being signalled."""
        self._ended = None

    def __str__(self):
        return self.log.stem

    @asynccontextmanager
    async def running(self, settings):
        environment = {name: v for name, v in os.environ.items() if not name.startswith(PREFIX)}
        for name, value in (settings | {"port": self.port, "print_link": False}).items():
            environment[f"{PREFIX}{name.upper()}"] = str(value)
        keeper = asyncio.create_task(self._keep(environment))
        try:
            yield
        finally:
            keeper.cancel()
            await asyncio.wait([keeper])

    def send(self, signal_number):
        """Returns a future for its exit status. After SIGKILL, nothing more gets through."""
        assert self.serving
        self.serving, self._ended = False, asyncio.get_running_loop().create_future()
        os.kill(self._process.pid, signal_number)
        if signal_number == signal.SIGKILL:
            for link in self.links:
                link.cut()
        return self._ended

    async def _keep(self, environment):
        while True:
            self._process = forks.Process(target=_serve, args=(self.service, environment, self.log))
            self._process.start()
            try:
                status = await self._watch()
            finally:
                self._process.kill()
                self._process.join()
            if self._ended:
                self._ended.set_result(status)
            elif self.serving:
                self.own_exits.append(status)
            else:  # It cannot start while a server is away.
                await asyncio.sleep(PAUSE_AFTER_A_FAILED_START_SECONDS)
            self.serving, self._ended = False, None

    async def _watch(self):
        while (status := self._process.exitcode) is None:
            if not self.serving and not self._ended:
                self.serving = await accepts_connections(self.port)
            await asyncio.sleep(POLL_SECONDS)
        return status


def _serve(service, environment, log):
    def follow_the_drill():
        multiprocessing.parent_process().join()
        os._exit(1)

    with log.open("ab") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = ["gridswap", "serve", service]
    threading.Thread(target=follow_the_drill, daemon=True).start()
    main()
