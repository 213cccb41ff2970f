"""Starts the servers and the services, says where they are, and runs until it is stopped."""

import asyncio
import os
import socket
from collections.abc import AsyncIterator, Mapping
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from pathlib import Path
from typing import Any

from gridswap.errors import RefusedError
from gridswap.failures import reaching
from gridswap.runtime import database
from gridswap.runtime.clock import wall_time
from gridswap.runtime.embedded import EmbeddedTransport
from gridswap.runtime.logs import configure_logging
from gridswap.settings_files import NO_SAFEGUARDS
from gridswap_contracts.topics import PORTAL, REGISTRY
from gridswap_deploy.live.data_folder import DataFolder, Setup
from gridswap_deploy.live.one_process import in_one_process
from gridswap_deploy.live.opening import open_market
from gridswap_deploy.live.plan import Plan
from gridswap_deploy.settings import PlatformSettings
from gridswap_deploy.stack.brokers import Broker, default_broker
from gridswap_deploy.stack.postgres import kept_postgres
from gridswap_deploy.stack.processes import LOOPBACK, free_port, start_together
from gridswap_deploy.stack.rabbitmq import kept_rabbitmq
from gridswap_deploy.stack.supervisor import Supervisor
from gridswap_registry.actions.links import unlock_link

# These are meant for one service, or are decided by the command and its folder.
NOT_FROM_THE_ENVIRONMENT = {"database_url", "market_file", "host", "port", "service_urls"}
STARTING = {
    Broker.EMBEDDED: "in one process, on the embedded broker",
    Broker.RABBITMQ: "with a process for each service, on RabbitMQ",
}


async def up(
    data: Path,
    port: int,
    broker: Broker | None,
    *,
    simulation: bool,
    demo: bool,
    unlock: str | None = None,
) -> None:
    """Runs until it is cancelled."""
    given = PlatformSettings.from_environment()
    async with AsyncExitStack() as stack:
        folder = stack.enter_context(DataFolder.claim(data))
        setup = _setup(folder, given, broker, simulated=simulation or demo)
        folder.begin_market()
        values = _values(folder, given, setup)
        port = _checked(port) if port else free_port()

        _tell(f"Starting {STARTING[setup.broker]}. The data is in {folder.path}")
        if not PlatformSettings.only(**values).rulebook.safeguards:
            _tell(f"Note: {NO_SAFEGUARDS} in that folder")
        logs = folder.private("logs")
        own_log = stack.enter_context((logs / "gridswap.log").open("a", encoding="utf-8"))
        configure_logging(given.log_level, own_log)
        stack.callback(configure_logging, "error")
        values |= await start_together(stack, _servers(folder, given, setup))
        folder.record(setup)

        plan = Plan(values, port)
        if setup.broker is Broker.EMBEDDED:
            await stack.enter_async_context(in_one_process(plan, EmbeddedTransport(plan.services)))
        else:
            environments = {name: plan.environment(name) for name in plan.ports}
            # A registry that was restarted would otherwise void the link that we print.
            environments[REGISTRY]["GRIDSWAP_PRINT_LINK"] = "false"
            await stack.enter_async_context(Supervisor(environments, logs, _tell).running())

        now = wall_time().replace(second=0, microsecond=0)
        links = await open_market(plan, now, demo=demo, tell=_tell)
        if unlock:
            link = await unlock_link(plan.settings(REGISTRY), unlock)
            _tell(f"{unlock} now has no second factor, and can choose a password at {link}")
        _announce(plan, links)
        await asyncio.Future()


def _setup(
    folder: DataFolder, given: PlatformSettings, broker: Broker | None, *, simulated: bool
) -> Setup:
    before = folder.setup()
    broker = broker or (before.broker if before else default_broker())
    wanted = Setup(
        clock="simulated" if simulated else "wall",
        broker=broker,
        namespace=given.namespace,
        private_postgres=given.postgres_url is None,
        private_rabbitmq=broker is Broker.RABBITMQ and given.amqp_url is None,
    )
    if before and (reason := before.reason_against(wanted)):
        raise RefusedError(f"{folder.path}: {reason}, or use another folder with --data")
    return wanted


def _values(folder: DataFolder, given: PlatformSettings, setup: Setup) -> dict[str, Any]:
    values = given.model_dump(exclude_unset=True, exclude=NOT_FROM_THE_ENVIRONMENT)
    values |= {"clock": setup.clock, **folder.keys()}
    if folder.market_file.exists():
        values["market_file"] = folder.market_file
    PlatformSettings.only(
        **values
    ).check()  # A mistake in it is refused before anything is started.
    return values


def _checked(port: int) -> int:
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise RefusedError(
            f"cannot listen on port {port}: {cause}. Choose one with --port"
        ) from None
    return port


def _servers(
    folder: DataFolder, given: PlatformSettings, setup: Setup
) -> Mapping[str, AbstractAsyncContextManager[str]]:
    logs, servers = folder.private("logs"), {}
    if given.postgres_url:
        servers["postgres_url"] = _given_postgres(
            given.postgres_url.get_secret_value(), given.namespace
        )
    else:
        postgres = folder.private("postgres")
        servers["postgres_url"] = kept_postgres(postgres, logs / "postgres.log", _tell)
    if setup.private_rabbitmq:
        rabbitmq = folder.private("rabbitmq")
        servers["amqp_url"] = kept_rabbitmq(rabbitmq, logs / "rabbitmq.log", _tell)
    elif given.amqp_url and setup.broker is Broker.RABBITMQ:
        servers["amqp_url"] = _given_rabbitmq(given.amqp_url.get_secret_value(), given.namespace)
    return servers


@asynccontextmanager
async def _given_postgres(url: str, namespace: str) -> AsyncIterator[str]:
    with reaching("GRIDSWAP_POSTGRES_URL"):
        await database.ensure_database(url, database.database_name(namespace, REGISTRY))
    yield url


@asynccontextmanager
async def _given_rabbitmq(url: str, namespace: str) -> AsyncIterator[str]:
    from gridswap.runtime.rabbit import RabbitTransport

    with reaching("GRIDSWAP_AMQP_URL"):
        async with RabbitTransport.connect(url, namespace):
            pass
    yield url


def _announce(plan: Plan, links: dict[str, str]) -> None:
    lines = ["", f"Gridswap is running at {plan.urls[PORTAL]}"]
    if plan.simulated:
        lines += ["Its clock is simulated, and stands still until the market operator moves it."]
    if links:
        lines += ["", "Each of these links works once:"]
        width = max(map(len, ("operator", *links))) + 1
        lines += [f"  Join as the {role + ':':<{width}} {link}" for role, link in links.items()]
    _tell("\n".join([*lines, "", "Press Ctrl-C to stop. Nothing is lost."]))


def _tell(news: str) -> None:
    print(news, flush=True)
