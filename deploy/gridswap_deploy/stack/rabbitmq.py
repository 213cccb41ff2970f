"""A private RabbitMQ node from the installed `rabbitmq-server`, all on loopback."""

import os
import secrets
import shutil
import signal
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

from gridswap.errors import RefusedError
from gridswap_deploy.stack.brokers import installed_rabbitmq
from gridswap_deploy.stack.folders import leased, scratch_folder, seen_from_inside, write_private
from gridswap_deploy.stack.processes import (
    LOOPBACK,
    Program,
    accepts_connections,
    free_port,
    kept_running,
)

URL_FILE = "url"


@asynccontextmanager
async def private_rabbitmq() -> AsyncIterator[str]:
    """Yields its URL. Its data goes when it stops, so there is nothing to stop gracefully for."""
    with scratch_folder("mq-data") as folder:
        async with kept_rabbitmq(folder, folder / "log", lambda _: None, signal.SIGKILL) as url:
            yield url


@asynccontextmanager
async def kept_rabbitmq(
    folder: Path,
    log: Path,
    tell: Callable[[str], None],
    stop_signal: signal.Signals = signal.SIGTERM,
) -> AsyncIterator[str]:
    """Yields its URL. It shares no port, cookie or file with any other node."""
    server, epmd = installed_rabbitmq(), shutil.which("epmd")
    if server is None or epmd is None:
        raise RefusedError(
            "RabbitMQ is not installed. Install rabbitmq-server, or set GRIDSWAP_AMQP_URL, "
            "or use --broker embedded"
        )
    async with leased(folder) as lease:
        amqp_port, password = _port_and_password(folder / URL_FILE)
        url = f"amqp://gridswap:{password}@{LOOPBACK}:{amqp_port}/"
        write_private(folder / URL_FILE, url)
        with scratch_folder("mq") as home:
            epmd_port = free_port()
            environment = _configure(home, amqp_port, epmd_port, password)
            # Each queue stores this path, and RabbitMQ puts it through shell scripts and wildcards.
            environment["RABBITMQ_MNESIA_BASE"] = seen_from_inside(folder)
            # If Erlang started its port mapper itself, that would stay behind as a daemon.
            mapper = Program("epmd", [epmd], log, environment, signal.SIGKILL)
            node = Program(
                "RabbitMQ",
                [server],
                log,
                environment,
                stop_signal,
                folder=folder,
                keeps_open=[lease],
            )
            async with (
                kept_running(mapper, partial(accepts_connections, epmd_port), tell),
                kept_running(node, partial(accepts_connections, amqp_port), tell),
            ):
                yield url


def _port_and_password(url_file: Path) -> tuple[int, str]:
    """Returns the node's port and password.

    It keeps its first password, and also its port if it can, so that an ANM can reconnect.
    """
    before = urlsplit(url_file.read_text().strip() if url_file.exists() else "")
    return free_port([before.port] if before.port else []), before.password or secrets.token_hex(16)


def _configure(folder: Path, amqp_port: int, epmd_port: int, password: str) -> dict[str, str]:
    (folder / "rabbitmq.conf").write_text(
        f"listeners.tcp.1 = {LOOPBACK}:{amqp_port}\n"
        "log.console.use_colors = off\n"
        "default_user = gridswap\n"
        f"default_pass = {password}\n"
    )
    return isolated_node(folder, epmd_port)


def isolated_node(folder: Path, epmd_port: int) -> dict[str, str]:
    """Returns the variables that keep a node, and its tools, to loopback and to this folder."""
    (folder / "enabled_plugins").write_text("[].\n")
    loopback = "-kernel inet_dist_use_interface {127,0,0,1}"
    return {
        "PATH": os.environ.get("PATH", os.defpath),
        "HOME": str(folder),
        "LANG": "C.UTF-8",
        "ERL_EPMD_ADDRESS": LOOPBACK,
        "ERL_EPMD_PORT": str(epmd_port),
        "ERL_AFLAGS": loopback,
        # Its queues belong to this name. With a port mapper of its own, no other node can clash.
        "RABBITMQ_NODENAME": "gridswap@localhost",
        "RABBITMQ_DIST_PORT": str(free_port()),
        "RABBITMQ_CONF_ENV_FILE": str(folder / "rabbitmq-env.conf"),
        "RABBITMQ_CONFIG_FILE": str(folder / "rabbitmq.conf"),
        "RABBITMQ_ADVANCED_CONFIG_FILE": str(folder / "advanced.config"),
        "RABBITMQ_ENABLED_PLUGINS_FILE": str(folder / "enabled_plugins"),
        "RABBITMQ_LOGS": "-",
        "RABBITMQ_LOG_BASE": str(folder / "log"),
        # Makes the script become the Erlang machine, instead of forking it.
        "RABBITMQ_ALLOW_INPUT": "true",
        # Erlang's schedulers would otherwise spin on cores that the services need.
        "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": "-noinput +sbwt none +sbwtdcpu none +sbwtdio none",
    }
