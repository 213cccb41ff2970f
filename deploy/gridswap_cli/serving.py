"""`gridswap serve`: services configured by the environment."""

import asyncio
from contextlib import AsyncExitStack
from importlib import import_module

import structlog

from gridswap.errors import RefusedError
from gridswap.hosting import hosting
from gridswap.runtime.embedded import EmbeddedTransport
from gridswap.runtime.logs import configure_logging
from gridswap.runtime.service import Service
from gridswap.runtime.settings import Settings
from gridswap.runtime.transport import Transport
from gridswap.web.server import serving
from gridswap_cli.brokers import Broker
from gridswap_cli.failures import reaching
from gridswap_contracts.topics import PORTAL, REGISTRY, SERVICES, SIMULATOR, WITH_ROUTES

ALL = "all"

log = structlog.get_logger()


def load_service(name: str) -> Service:
    package = "gridswap_cli.simulation" if name == SIMULATOR else f"gridswap_{name}"
    service: Service = import_module(f"{package}.service").SERVICE
    return service


async def serve(name: str, broker: Broker, *, link: bool) -> None:
    """Runs until it is cancelled."""
    if name not in (choices := (*WITH_ROUTES, PORTAL, ALL)):
        raise RefusedError(f"there is no service {name!r}: choose one of {', '.join(choices)}")
    settings = Settings.from_environment()
    if name == ALL and settings.database_url:
        raise RefusedError("each service needs its own database: use GRIDSWAP_POSTGRES_URL instead")
    configure_logging(settings.log_level)
    if name == PORTAL:
        await _serve_portal(settings)
    else:
        await _serve_services(name, broker, settings, link=link)


async def _serve_services(name: str, broker: Broker, settings: Settings, *, link: bool) -> None:
    if name == SIMULATOR and settings.clock != "simulated":
        raise RefusedError("the simulator runs only with GRIDSWAP_CLOCK=simulated")
    services = [load_service(each) for each in (SERVICES if name == ALL else [name])]

    async with AsyncExitStack() as stack:
        transport = await _transport(stack, name, broker, settings)
        with reaching(
            "GRIDSWAP_DATABASE_URL" if settings.database_url else "GRIDSWAP_POSTGRES_URL"
        ):
            await stack.enter_async_context(hosting(services, settings, transport))
        if name == REGISTRY and link:
            from gridswap_cli.live.links import one_time_links

            for url in (await one_time_links(settings, {})).values():
                print(f"To become the first market operator, open {url}", flush=True)
        await asyncio.Future()


async def _serve_portal(settings: Settings) -> None:
    from gridswap_portal.app import open_portal

    with structlog.contextvars.bound_contextvars(service=PORTAL):
        async with (
            open_portal(settings) as portal,
            serving([portal], settings.host, settings.port) as (url,),
        ):
            log.info("service started", url=url)
            try:
                await asyncio.Future()
            finally:
                log.info("service stopped")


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
            RabbitTransport.connect(
                settings.amqp_url.get_secret_value(),
                settings.namespace,
                declare=settings.declare_layout,
            )
        )
