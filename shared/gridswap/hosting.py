"""Runs one or more services in this process."""

from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager

import structlog

from gridswap.runtime.node import Node, open_node
from gridswap.runtime.service import Service
from gridswap.runtime.settings import NodeSettings
from gridswap.runtime.transport import Transport
from gridswap.web.app import build_app
from gridswap.web.server import serving

log = structlog.get_logger()


@asynccontextmanager
async def working_nodes(
    services: Iterable[tuple[Service, NodeSettings]], transport: Transport
) -> AsyncIterator[list[Node]]:
    """Runs the services.

    Every inbox opens before any relay starts, and closes after the last has stopped.
    """
    async with AsyncExitStack() as stack:
        nodes = [
            await stack.enter_async_context(open_node(service, settings, transport))
            for service, settings in services
        ]
        for node in nodes:
            await stack.enter_async_context(node.working())
        yield nodes


@asynccontextmanager
async def hosting(
    services: Sequence[Service], settings: NodeSettings, transport: Transport
) -> AsyncIterator[dict[str, str]]:
    """Yields each service's base URL."""
    with ExitStack() as last_words:
        async with (
            working_nodes([(service, settings) for service in services], transport) as nodes,
            serving(list(map(build_app, nodes)), settings.host, settings.port) as addresses,
        ):
            urls = {service.name: url for service, url in zip(services, addresses, strict=True)}
            for name, url in urls.items():
                log.info("service started", service=name, url=url)
                last_words.callback(log.info, "service stopped", service=name)
            yield urls
