"""Runs `gridswap up` from either version, as a simulation on a private RabbitMQ node."""

import asyncio
import re
import signal
from asyncio.subprocess import PIPE, STDOUT
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass

import aiohttp
import psutil

from gridswap.runtime.database import connection
from tests.harness.command import environment
from tests.harness.waiting import until
from tests.integration.upgrade.client import Client

START_SECONDS = 240


@dataclass
class Up:
    process: psutil.Process
    printed: str
    http: aiohttp.ClientSession

    def client(self, credential=None):
        return Client(self.http, credential)

    @property
    def invitations(self):
        return re.findall(r"/join\?code=(\S+)", self.printed)

    async def stop_services(self, *names):
        """Pauses `up` itself until it is told to stop, because it would start them again."""
        services = {child.cmdline()[-1]: child for child in self.process.children()}
        self.process.suspend()
        await until(lambda: self.process.status() == psutil.STATUS_STOPPED)
        for name in names:
            services[name].terminate()
        await until(lambda: all(has_ended(services[name]) for name in names))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@asynccontextmanager
async def up(python, data):
    """Stops it as Ctrl-C does, and requires a clean exit."""
    options = "--data", data, "--port", "0", "--broker", "rabbitmq", "--simulation"
    variables = {name: value for name, value in environment().items() if name != "PYTHONPATH"}
    process = await asyncio.create_subprocess_exec(
        *(python, "-m", "gridswap_cli", "up", *options),
        cwd=data.parent,
        env=variables,
        stdout=PIPE,
        stderr=STDOUT,
    )
    try:
        printed = await _announcement(process)
        async with aiohttp.ClientSession(re.search(r"running at (\S+)", printed)[1]) as http:
            yield Up(psutil.Process(process.pid), printed, http)
    finally:
        with suppress(ProcessLookupError):
            process.send_signal(signal.SIGINT)
            process.send_signal(signal.SIGCONT)
        rest, _ = await process.communicate()
    assert process.returncode == 0, rest.decode()


def database_of(data, service):
    """Connects to a service's database, on the private server of a folder that is in use."""
    sockets = (data / "postgres/data/postmaster.pid").read_text().splitlines()[4]
    return connection(f"postgresql://postgres@/gridswap_{service}?host={sockets}&port=5432")


async def _announcement(process):
    printed = ""
    async with asyncio.timeout(START_SECONDS):
        while "Ctrl-C" not in printed:
            line = await process.stdout.readline()
            assert line, f"`gridswap up` did not start:\n{printed}"
            printed += line.decode()
    return printed
