"""A private RabbitMQ node from the installed `rabbitmq-server`, all on loopback."""

import os
import secrets
import shutil
import signal
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from gridswap.errors import RefusedError
from gridswap_cli.brokers import installed_rabbitmq
from gridswap_cli.stack.processes import LOOPBACK, Program, accepts_connections, free_port, running


@asynccontextmanager
async def private_rabbitmq() -> AsyncIterator[str]:
    """Yields its URL. It shares no port, cookie or file with any other node."""
    server, epmd = installed_rabbitmq(), shutil.which("epmd")
    if server is None or epmd is None:
        raise RefusedError(
            "RabbitMQ is not installed. Install rabbitmq-server, or set GRIDSWAP_AMQP_URL, "
            "or use --broker embedded"
        )
    amqp_port, epmd_port, password = free_port(), free_port(), secrets.token_hex(16)
    with tempfile.TemporaryDirectory(prefix="gridswap-mq-") as name:
        folder = Path(name)
        environment = _configure(folder, amqp_port, epmd_port, password)

        def program(title: str, path: str | Path) -> Program:
            # The data is thrown away, so there is nothing to stop gracefully for.
            return Program(title, [path], folder / f"{title}.log", environment, signal.SIGKILL)

        # If Erlang started its port mapper itself, that would stay behind as a daemon.
        async with running(program("epmd", epmd)) as mapper:
            await mapper.until(lambda: accepts_connections(epmd_port))
            async with running(program("RabbitMQ", server)) as node:
                await node.until(lambda: accepts_connections(amqp_port))
                yield f"amqp://gridswap:{password}@{LOOPBACK}:{amqp_port}/"


def _configure(folder: Path, amqp_port: int, epmd_port: int, password: str) -> dict[str, str]:
    (folder / "enabled_plugins").write_text("[].\n")
    (folder / "rabbitmq.conf").write_text(
        f"listeners.tcp.1 = {LOOPBACK}:{amqp_port}\n"
        "default_user = gridswap\n"
        f"default_pass = {password}\n"
    )
    loopback = "-kernel inet_dist_use_interface {127,0,0,1}"
    return {
        "PATH": os.environ.get("PATH", os.defpath),
        "HOME": str(folder),
        "LANG": "C.UTF-8",
        "ERL_EPMD_ADDRESS": LOOPBACK,
        "ERL_EPMD_PORT": str(epmd_port),
        "ERL_AFLAGS": loopback,
        "RABBITMQ_NODENAME": f"gridswap{amqp_port}@localhost",
        "RABBITMQ_DIST_PORT": str(free_port()),
        "RABBITMQ_CONF_ENV_FILE": str(folder / "rabbitmq-env.conf"),
        "RABBITMQ_CONFIG_FILE": str(folder / "rabbitmq.conf"),
        "RABBITMQ_ADVANCED_CONFIG_FILE": str(folder / "advanced.config"),
        "RABBITMQ_ENABLED_PLUGINS_FILE": str(folder / "enabled_plugins"),
        "RABBITMQ_MNESIA_BASE": str(folder / "data"),
        "RABBITMQ_LOG_BASE": str(folder / "log"),
        # Makes the script become the Erlang machine, instead of forking it.
        "RABBITMQ_ALLOW_INPUT": "true",
        # Erlang's schedulers would otherwise spin on cores that the services need.
        "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": "-noinput +sbwt none +sbwtdcpu none +sbwtdio none",
    }
