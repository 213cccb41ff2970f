"""The whole platform in this process."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager

from gridswap.hosting import working_nodes
from gridswap.runtime.transport import Transport
from gridswap.web.app import build_app
from gridswap.web.server import serving
from gridswap_contracts.topics import PORTAL
from gridswap_deploy.live.plan import Plan
from gridswap_deploy.serving import load_service
from gridswap_deploy.stack.processes import LOOPBACK


@asynccontextmanager
async def in_one_process(
    plan: Plan, transport: Transport
) -> AsyncIterator[dict[str, AsyncExitStack]]:
    """Yields each service's HTTP server, as a stack that stops it when it is closed."""
    from gridswap_portal.app import open_portal

    services = [(load_service(name), plan.settings(name)) for name in plan.services]
    servers = {name: AsyncExitStack() for name in plan.ports}
    async with (
        working_nodes(services, transport) as nodes,
        open_portal(plan.settings(PORTAL)) as portal,
    ):
        apps = {node.service.name: build_app(node) for node in nodes} | {PORTAL: portal}
        try:
            for name, app in apps.items():
                await servers[name].enter_async_context(serving([app], LOOPBACK, plan.ports[name]))
            yield servers
        finally:
            # The portal goes first, so that the requests in progress are answered.
            await servers[PORTAL].aclose()
            await asyncio.gather(*(server.aclose() for server in servers.values()))
