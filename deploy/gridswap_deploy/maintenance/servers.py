"""Reaches the servers that the environment names, and creates nothing on them."""

from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from urllib.parse import urlsplit

import aio_pika
from aio_pika.abc import AbstractChannel

from gridswap.errors import RefusedError
from gridswap.failures import reaching
from gridswap.market_service import Store
from gridswap.runtime.clock import Clock
from gridswap.runtime.database import database_name, open_pool
from gridswap.runtime.pamqp_patch import tolerate_odd_properties
from gridswap.runtime.rabbit_broker import TIMEOUT_SECONDS
from gridswap_deploy.settings import PlatformSettings


@asynccontextmanager
async def broker_channel(settings: PlatformSettings) -> AsyncIterator[AbstractChannel]:
    """Messages that are taken and not acknowledged go back to their queue when it closes.

    FastStream would reconnect, and then hand over again the messages already seen.
    """
    if settings.amqp_url is None:
        raise RefusedError("set GRIDSWAP_AMQP_URL")
    tolerate_odd_properties()
    with reaching("GRIDSWAP_AMQP_URL"):
        url = settings.amqp_url.get_secret_value()
        async with await aio_pika.connect(url, timeout=TIMEOUT_SECONDS) as connection:
            yield await connection.channel(on_return_raises=True)


@asynccontextmanager
async def store_of(service: str, settings: PlatformSettings) -> AsyncIterator[Store]:
    if settings.database_url:
        setting, url = "GRIDSWAP_DATABASE_URL", settings.database_url.get_secret_value()
    elif settings.postgres_url:
        server = urlsplit(settings.postgres_url.get_secret_value())
        name = database_name(settings.namespace, service)
        setting, url = "GRIDSWAP_POSTGRES_URL", server._replace(path=f"/{name}").geturl()
    else:
        raise RefusedError(f"set GRIDSWAP_DATABASE_URL to the database of {service}")
    async with AsyncExitStack() as stack:
        with reaching(setting):
            pool = await stack.enter_async_context(await open_pool(url))
            own = "SELECT true FROM schema_migrations WHERE package = $1"
            if not await pool.fetchval(own, f"gridswap_{service}"):
                raise RefusedError(f"{setting} does not lead to the database of {service}")
        yield Store(pool, Clock(simulated=settings.clock == "simulated"), settings)
