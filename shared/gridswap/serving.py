"""A service's entry point runs it here, on the servers that its settings name."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager

from gridswap.errors import RefusedError
from gridswap.failures import reaching
from gridswap.hosting import hosting
from gridswap.runtime.logs import configure_logging
from gridswap.runtime.service import Service
from gridswap.runtime.settings import NodeSettings
from gridswap.runtime.transport import Transport


async def serve_alone(service: Service, settings: NodeSettings) -> None:
    """Runs until it is cancelled."""
    async with started([service], settings):
        await asyncio.Future()


@asynccontextmanager
async def started(
    services: Sequence[Service], settings: NodeSettings, transport: Transport | None = None
) -> AsyncIterator[None]:
    """Keeps the services running, on RabbitMQ unless it is given another transport."""
    configure_logging(settings.log_level)
    async with AsyncExitStack() as stack:
        transport = transport or await _rabbitmq(stack, settings)
        with reaching(
            "GRIDSWAP_DATABASE_URL" if settings.database_url else "GRIDSWAP_POSTGRES_URL"
        ):
            await stack.enter_async_context(hosting(services, settings, transport))
        yield


async def _rabbitmq(stack: AsyncExitStack, settings: NodeSettings) -> Transport:
    if settings.amqp_url is None:
        raise RefusedError("set GRIDSWAP_AMQP_URL, or use `gridswap serve all --broker embedded`")
    from gridswap.runtime.rabbit import RabbitTransport  # The embedded broker starts without it.

    with reaching("GRIDSWAP_AMQP_URL"):
        return await stack.enter_async_context(
            RabbitTransport.connect(
                settings.amqp_url.get_secret_value(),
                settings.namespace,
                declare=settings.declare_layout,
            )
        )
