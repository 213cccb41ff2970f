"""`gridswap serve`: services configured by the environment."""

import asyncio
from contextlib import AsyncExitStack
from importlib import import_module

from gridswap.errors import RefusedError
from gridswap.hosting import hosting
from gridswap.runtime.embedded import EmbeddedTransport
from gridswap.runtime.logs import configure_logging
from gridswap.runtime.service import Service
from gridswap.runtime.settings import Settings
from gridswap.runtime.transport import Transport
from gridswap_cli.brokers import Broker
from gridswap_cli.failures import reaching
from gridswap_contracts.topics import SERVICES, SIMULATOR

ALL = "all"


def load_service(name: str) -> Service:
    package = "gridswap_cli.simulation" if name == SIMULATOR else f"gridswap_{name}"
    service: Service = import_module(f"{package}.service").SERVICE
    return service


async def serve(name: str, broker: Broker) -> None:
    """Runs until it is cancelled."""
    if name not in (*SERVICES, ALL):
        raise RefusedError(f"there is no service {name!r}: choose {', '.join(SERVICES)} or {ALL}")
    settings = Settings.from_environment()
    if name == ALL and settings.database_url:
        raise RefusedError("each service needs its own database: use GRIDSWAP_POSTGRES_URL instead")
    configure_logging(settings.log_level)
    services = [load_service(each) for each in (SERVICES if name == ALL else [name])]

    async with AsyncExitStack() as stack:
        transport = await _transport(stack, name, broker, settings)
        with reaching(
            "GRIDSWAP_DATABASE_URL" if settings.database_url else "GRIDSWAP_POSTGRES_URL"
        ):
            await stack.enter_async_context(hosting(services, settings, transport))
        await asyncio.Future()


async def _transport(
    stack: AsyncExitStack, name: str, broker: Broker, settings: Settings
) -> Transport:
    if broker is Broker.EMBEDDED:
        if name != ALL:
            raise RefusedError(f"the embedded broker spans one process: use `gridswap serve {ALL}`")
        return EmbeddedTransport()
    if settings.amqp_url is None:
        raise RefusedError(
            f"set GRIDSWAP_AMQP_URL, or use `gridswap serve {ALL} --broker embedded`"
        )
    from gridswap.runtime.rabbit import RabbitTransport

    with reaching("GRIDSWAP_AMQP_URL"):
        return await stack.enter_async_context(
            RabbitTransport.connect(settings.amqp_url.get_secret_value(), settings.namespace)
        )
