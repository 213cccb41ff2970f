"""The exchanges and queues on RabbitMQ, all named `<namespace>.<name>`."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from typing import Any

from aio_pika import ExchangeType, connect_robust
from aio_pika.abc import AbstractChannel

from gridswap.runtime.transport import Bindings
from gridswap_contracts import topics
from gridswap_contracts.message import Exchange

TIMEOUT_SECONDS = 15
DEAD_LETTERS = "dead_letters"
# A message is only redelivered when a consumer dies, and RabbitMQ 4 would drop it after 20 times.
DELIVERY_LIMIT = 10_000

RECEIVERS = (*topics.SERVICES, topics.REGISTRY, *topics.OUTSIDE_RECEIVERS)
QUORUM: dict[str, Any] = {"x-queue-type": "quorum"}


def queue_arguments(namespace: str) -> dict[str, Any]:
    return QUORUM | {
        "x-delivery-limit": DELIVERY_LIMIT,
        "x-dead-letter-exchange": "",
        "x-dead-letter-routing-key": f"{namespace}.{DEAD_LETTERS}",
        # Without both of these, dead-lettering may lose the message.
        "x-dead-letter-strategy": "at-least-once",
        "x-overflow": "reject-publish",
    }


async def declare_layout(channel: AbstractChannel, namespace: str) -> None:
    """Declares every receiver's queue, so nothing is lost on one that has never yet started."""
    for exchange in Exchange:
        await channel.declare_exchange(f"{namespace}.{exchange}", ExchangeType.TOPIC, durable=True)
    await channel.declare_queue(f"{namespace}.{DEAD_LETTERS}", durable=True, arguments=QUORUM)
    for receiver in RECEIVERS:
        await declare_queue(
            channel, namespace, topics.queue_of(receiver), topics.bindings(receiver)
        )


async def declare_queue(
    channel: AbstractChannel, namespace: str, name: str, bindings: Bindings
) -> None:
    queue = await channel.declare_queue(
        f"{namespace}.{name}", durable=True, arguments=queue_arguments(namespace)
    )
    for exchange, routing_key in sorted(bindings):
        await queue.bind(f"{namespace}.{exchange}", routing_key)


@asynccontextmanager
async def temporary_layout(
    url: str, namespace: str, other_queues: Iterable[str] = ()
) -> AsyncIterator[None]:
    """Leaves nothing of the namespace behind on a broker that others use too."""
    async with await connect_robust(url, timeout=TIMEOUT_SECONDS) as connection:
        try:
            async with connection.channel() as channel:
                await declare_layout(channel, namespace)
            yield
        finally:
            async with asyncio.timeout(TIMEOUT_SECONDS), connection.channel() as channel:
                for name in (*map(topics.queue_of, RECEIVERS), *other_queues, DEAD_LETTERS):
                    await channel.queue_delete(f"{namespace}.{name}")
                for exchange in Exchange:
                    await channel.exchange_delete(f"{namespace}.{exchange}")
