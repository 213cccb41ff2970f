"""Makes the broker and the databases agree again, after either was lost.

A backup of all the databases at one instant is consistent but for the events that were then in a
queue. Each service keeps what it sent, so those can be found and sent again.
"""

from collections.abc import AsyncIterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager

from aio_pika.abc import AbstractChannel

from gridswap.errors import RefusedError
from gridswap.market_service import Store
from gridswap.runtime.rabbit_layout import DEAD_LETTERS
from gridswap_contracts.message import Exchange
from gridswap_deploy.maintenance.dead_letters import first_route
from gridswap_deploy.maintenance.resending import resend_missing
from gridswap_deploy.maintenance.servers import broker_channel, store_of
from gridswap_deploy.secrets.state import WITH_DATABASES
from gridswap_deploy.serving import load_service
from gridswap_deploy.settings import PlatformSettings


async def resend(settings: PlatformSettings) -> int:
    """Resends lost events.

    It is safe while the services run: an event that was only slow then arrives twice.
    """
    async with _all_stores(settings) as stores:
        return await resend_missing(stores)


async def recover(settings: PlatformSettings) -> tuple[int, int]:
    """Returns how many events were discarded, and how many will be sent again."""
    async with _all_stores(settings) as stores:
        async with broker_channel(settings) as channel:
            discarded = await _discard_events(channel, settings.namespace)
        await make_safe(stores)
        return discarded, await resend_missing(stores)


async def make_safe(stores: Mapping[str, Store]) -> None:
    for name, store in stores.items():
        if after_restore := load_service(name).after_restore:
            async with store.write() as work:
                await after_restore(work)


async def _discard_events(channel: AbstractChannel, namespace: str) -> int:
    """Discards queued events, which may come from work that the restore has undone.

    Messages from outside parties are kept.
    """
    queues = [
        await channel.declare_queue(f"{namespace}.{name}", passive=True)
        for name in (*WITH_DATABASES, DEAD_LETTERS)
    ]
    if busy := [queue.name for queue in queues if queue.declaration_result.consumer_count]:
        raise RefusedError(f"stop every service first: {', '.join(busy)} still has a consumer")
    discarded = 0
    for queue in queues:
        while message := await queue.get(fail=False):
            if first_route(message)[0] == f"{namespace}.{Exchange.EVENTS}":
                await message.ack()
                discarded += 1
    return discarded


@asynccontextmanager
async def _all_stores(settings: PlatformSettings) -> AsyncIterator[dict[str, Store]]:
    if settings.database_url or not settings.postgres_url:
        raise RefusedError("this needs every database: set GRIDSWAP_POSTGRES_URL, as maintenance")
    async with AsyncExitStack() as stack:
        yield {
            service: await stack.enter_async_context(store_of(service, settings))
            for service in WITH_DATABASES
        }
