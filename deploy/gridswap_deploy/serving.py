"""`gridswap serve` hands over to one service's entry point, or runs six in one process."""

import asyncio
from importlib import import_module

from gridswap.errors import RefusedError
from gridswap.runtime.embedded import EmbeddedTransport
from gridswap.runtime.service import Service
from gridswap.serving import started
from gridswap_contracts.topics import PORTAL, REGISTRY, SERVICES, WITH_ROUTES
from gridswap_deploy.settings import PlatformSettings
from gridswap_deploy.stack.brokers import Broker

ALL = "all"


def load_service(name: str) -> Service:
    service: Service = import_module(f"gridswap_{name}.service").SERVICE
    return service


async def serve(name: str, broker: Broker, *, link: bool) -> None:
    """Runs until it is cancelled."""
    if name not in (choices := (*WITH_ROUTES, PORTAL, ALL)):
        raise RefusedError(f"there is no service {name!r}: choose one of {', '.join(choices)}")
    if name == ALL:
        await _serve_all(broker)
    elif broker is Broker.EMBEDDED and name != PORTAL:
        raise RefusedError(f"the embedded broker spans one process: use `gridswap serve {ALL}`")
    else:
        options = {"link": link} if name == REGISTRY else {}
        await import_module(f"gridswap_{name}.__main__").serve(**options)


async def _serve_all(broker: Broker) -> None:
    settings = PlatformSettings.from_environment()
    if settings.database_url:
        raise RefusedError("each service needs its own database: use GRIDSWAP_POSTGRES_URL instead")
    transport = EmbeddedTransport() if broker is Broker.EMBEDDED else None
    async with started([load_service(name) for name in SERVICES], settings, transport):
        await asyncio.Future()
