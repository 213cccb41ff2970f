"""The whole platform on a simulated clock, in fresh stores that are removed afterwards."""

import secrets
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import structlog

from gridswap.failures import reaching
from gridswap.market.rulebook import Rulebook
from gridswap.runtime import database
from gridswap.runtime.logs import configure_logging
from gridswap.runtime.settings import PREFIX
from gridswap.settings_files import write_rulebook
from gridswap.tokens import Caller, issue_token
from gridswap_contracts.topics import SERVICES
from gridswap_contracts.vocabulary import CallerRole
from gridswap_deploy.secrets.keys import new_keys
from gridswap_deploy.settings import PlatformSettings
from gridswap_deploy.stack.brokers import Broker
from gridswap_deploy.stack.deployment import OBSERVER_QUEUE, Deployment
from gridswap_deploy.stack.postgres import private_postgres
from gridswap_deploy.stack.processes import LOOPBACK, start_together
from gridswap_deploy.stack.rabbitmq import private_rabbitmq
from gridswap_deploy.stack.supervisor import Supervisor


@asynccontextmanager
async def local_platform(
    broker: Broker, rulebook: Rulebook, logs: Path, tell: Callable[[str], None]
) -> AsyncIterator[Deployment]:
    """Uses the servers that the environment names, and starts private ones for the rest."""
    given = PlatformSettings.from_environment()
    # A name of its own, so that a run on shared servers touches nothing else there.
    namespace = f"gridswap_run_{secrets.token_hex(6)}"
    keys = new_keys()
    operator = Caller("simulator", CallerRole.OPERATOR, "operator")
    token = issue_token(keys.pop("token_private_key"), operator, timedelta(days=7))

    async with AsyncExitStack() as stack:
        market_file = (
            Path(stack.enter_context(TemporaryDirectory(prefix="gridswap-"))) / "market.toml"
        )
        write_rulebook(rulebook, market_file)
        own_log = stack.enter_context((logs / "gridswap.log").open("w", encoding="utf-8"))
        configure_logging(given.log_level, own_log)
        stack.callback(configure_logging, "error")
        structlog.get_logger().info("run started", broker=broker, namespace=namespace)
        values = keys | {
            "namespace": namespace,
            "clock": "simulated",
            "log_level": given.log_level,
            "market_file": str(market_file),
            "webhook_allowed_networks": LOOPBACK,
        }
        servers = {"postgres_url": _postgres(given, namespace)}
        if broker is Broker.RABBITMQ:
            servers["amqp_url"] = _rabbitmq(given, namespace)
        values |= await start_together(stack, servers)
        if broker is Broker.EMBEDDED:
            yield await stack.enter_async_context(_in_this_process(values, token))
        else:
            yield await stack.enter_async_context(_as_processes(values, token, logs, tell))


@asynccontextmanager
async def _postgres(given: PlatformSettings, namespace: str) -> AsyncIterator[str]:
    if given.postgres_url is None:
        async with private_postgres() as url:
            yield url
        return
    url = given.postgres_url.get_secret_value()
    names = [database.database_name(namespace, service) for service in SERVICES]
    async with AsyncExitStack() as stack:
        with reaching("GRIDSWAP_POSTGRES_URL"):
            for name in names:
                await database.ensure_database(url, name)
                stack.push_async_callback(database.drop_database, url, name)
        yield url


@asynccontextmanager
async def _rabbitmq(given: PlatformSettings, namespace: str) -> AsyncIterator[str]:
    if given.amqp_url is None:
        async with private_rabbitmq() as url:
            yield url
        return
    from gridswap.runtime.rabbit_layout import temporary_layout

    url = given.amqp_url.get_secret_value()
    async with AsyncExitStack() as stack:
        with reaching("GRIDSWAP_AMQP_URL"):
            await stack.enter_async_context(temporary_layout(url, namespace, [OBSERVER_QUEUE]))
        yield url


@asynccontextmanager
async def _in_this_process(values: dict[str, str], token: str) -> AsyncIterator[Deployment]:
    from gridswap.hosting import hosting
    from gridswap.runtime.embedded import EmbeddedTransport
    from gridswap_deploy.serving import load_service

    # Not from the environment, where a GRIDSWAP_DATABASE_URL may name a live database.
    settings = PlatformSettings.only(**values, port="0")
    transport = EmbeddedTransport()
    async with hosting([load_service(name) for name in SERVICES], settings, transport) as urls:
        yield Deployment(transport, urls, token)


@asynccontextmanager
async def _as_processes(
    values: dict[str, str], token: str, logs: Path, tell: Callable[[str], None]
) -> AsyncIterator[Deployment]:
    from gridswap.runtime.rabbit import RabbitTransport

    environment = {f"{PREFIX}{name.upper()}": value for name, value in values.items()}
    for name in SERVICES:
        (logs / f"{name}.log").unlink(missing_ok=True)
    supervisor = Supervisor(dict.fromkeys(SERVICES, environment), logs, tell)
    async with (
        RabbitTransport.connect(values["amqp_url"], values["namespace"]) as transport,
        supervisor.running(),
    ):
        yield Deployment(transport, supervisor.urls, token)
