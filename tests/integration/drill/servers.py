"""The drill's own RabbitMQ and PostgreSQL. Each comes back by itself, with its data, if it dies."""

import asyncio
import signal
from collections.abc import Callable
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import psutil

from gridswap.runtime.database import connection, is_outage
from gridswap_deploy.stack.folders import scratch_folder
from gridswap_deploy.stack.postgres import kept_postgres
from gridswap_deploy.stack.processes import LOOPBACK, accepts_connections, start_together
from gridswap_deploy.stack.rabbitmq import kept_rabbitmq
from tests.harness.waiting import until


@dataclass
class Server:
    url: str
    folder: Path
    connect: Callable
    answers: Callable
    stop_signal: signal.Signals
    restarting: bool = False

    def restart(self, *, kill):
        """Signals it at once. What is returned waits until a new process answers."""
        self.restarting, old = True, self._process()
        for process in (old, *old.children(recursive=True)) if kill else (old,):
            with suppress(psutil.NoSuchProcess):
                process.send_signal(signal.SIGKILL if kill else self.stop_signal)

        async def back():
            await until(lambda: not old.is_running())
            await until(self.answers)
            self.restarting = False

        return back()

    def _process(self):
        """The one child of ours that runs in its folder."""
        for child in psutil.Process().children():
            with suppress(psutil.NoSuchProcess):
                if Path(child.cwd()).is_relative_to(self.folder.resolve()):
                    return child
        raise ProcessLookupError(f"no server runs in {self.folder}")


@dataclass(frozen=True)
class Servers:
    broker: Server
    database: Server


@asynccontextmanager
async def own_servers(logs):
    def unheard(_words):
        """The drill reports each restart itself."""

    async with AsyncExitStack() as stack:
        mq, pg = (stack.enter_context(scratch_folder(name)) for name in ("mq-data", "pg-data"))
        starting = {
            "broker": kept_rabbitmq(mq, logs / "rabbitmq.log", unheard, signal.SIGKILL),
            # What a killed process has written survives without fsync. Only a power cut needs it.
            "database": kept_postgres(pg, logs / "postgres.log", unheard, fsync=False),
        }
        urls = await start_together(stack, starting)
        port = urlsplit(urls["broker"]).port
        yield Servers(
            Server(
                urls["broker"],
                mq,
                partial(asyncio.open_connection, LOOPBACK, port),
                partial(accepts_connections, port),
                signal.SIGTERM,
            ),
            Server(
                urls["database"],
                pg,
                database_connector(urls["database"]),
                partial(_takes_a_session, urls["database"]),
                signal.SIGINT,
            ),
        )


def database_connector(url):
    parts = urlsplit(url)
    if parts.hostname:
        return partial(asyncio.open_connection, parts.hostname, parts.port or 5432)
    given = {"port": 5432} | dict(parse_qsl(parts.query))
    return partial(asyncio.open_unix_connection, f"{given['host']}/.s.PGSQL.{given['port']}")


async def _takes_a_session(url):
    try:
        async with connection(url):
            return True
    except Exception as error:
        if not is_outage(error):
            raise
        return False
