"""The exchanges and queues on RabbitMQ, all named `<namespace>.<name>`."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any, cast

from faststream.rabbit import ExchangeType, QueueType, RabbitBroker, RabbitExchange, RabbitQueue
from faststream.rabbit.schemas.queue import QuorumQueueArgs

from gridswap.runtime.rabbit_broker import TIMEOUT_SECONDS, open_broker
from gridswap.runtime.transport import Bindings
from gridswap_contracts import topics
from gridswap_contracts.message import Exchange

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


def exchange_named(namespace: str, name: str) -> RabbitExchange:
    # A robust one is declared again on each reconnect, which fails if it has gone meanwhile.
    return RabbitExchange(f"{namespace}.{name}", ExchangeType.TOPIC, durable=True, robust=False)


def queue_named(namespace: str, name: str, *, declare: bool) -> RabbitQueue:
    arguments = QUORUM if name == DEAD_LETTERS else queue_arguments(namespace)
    return RabbitQueue(
        f"{namespace}.{name}",
        QueueType.QUORUM,
        arguments=cast(QuorumQueueArgs, arguments),
        declare=declare,
        # A reconnect restores a subscriber, but must not hide a lost queue behind an empty one.
        robust=not declare,
    )


async def declare_layout(broker: RabbitBroker, namespace: str) -> None:
    """Declares every receiver's queue, so nothing is lost on one that has never yet started."""
    for exchange in Exchange:
        await broker.declare_exchange(exchange_named(namespace, exchange))
    await declare_queue(broker, namespace, DEAD_LETTERS, ())
    for receiver in RECEIVERS:
        await declare_queue(broker, namespace, topics.queue_of(receiver), topics.bindings(receiver))


async def declare_queue(
    broker: RabbitBroker, namespace: str, name: str, bindings: Bindings
) -> None:
    """Declares a queue with all its bindings.

    A subscriber could make only one binding, and one for each would share out the messages.
    """
    queue = await broker.declare_queue(queue_named(namespace, name, declare=True))
    for exchange, routing_key in sorted(bindings):
        await queue.bind(exchange_named(namespace, exchange).name, routing_key)


@asynccontextmanager
async def temporary_layout(
    url: str, namespace: str, other_queues: Iterable[str] = ()
) -> AsyncIterator[None]:
    """Leaves nothing of the namespace behind on a broker that others use too."""
    async with AsyncExitStack() as stack:
        # No connection is kept meanwhile: the broker would close it if we missed our heartbeats.
        async with open_broker(url) as broker:
            stack.push_async_callback(_delete_layout, url, namespace, other_queues)
            await declare_layout(broker, namespace)
        yield


async def _delete_layout(url: str, namespace: str, other_queues: Iterable[str]) -> None:
    async with open_broker(url) as broker:
        connection = await broker.connect()  # FastStream cannot delete.
        async with asyncio.timeout(TIMEOUT_SECONDS), connection.channel() as channel:
            for name in (*map(topics.queue_of, RECEIVERS), *other_queues, DEAD_LETTERS):
                await channel.queue_delete(f"{namespace}.{name}")
            for exchange in Exchange:
                await channel.exchange_delete(f"{namespace}.{exchange}")
