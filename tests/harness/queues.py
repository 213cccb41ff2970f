"""A test's queues. Quorum queues are slow to make and delete, so most tests inherit empty ones."""

from contextlib import asynccontextmanager

import aio_pika

from gridswap.runtime.rabbit import RabbitTransport
from gridswap.runtime.rabbit_layout import DEAD_LETTERS, RECEIVERS, temporary_layout
from gridswap_contracts.topics import SIMULATOR, queue_of
from gridswap_deploy.stack.deployment import OBSERVER_QUEUE
from tests.harness.waiting import until

MADE_BY_THEIR_CONSUMERS = OBSERVER_QUEUE, SIMULATOR


def layout(amqp_url, namespace):
    return temporary_layout(amqp_url, namespace, MADE_BY_THEIR_CONSUMERS)


@asynccontextmanager
async def on_new_queues(amqp_url, namespace):
    async with layout(amqp_url, namespace), RabbitTransport.connect(amqp_url, namespace) as rabbit:
        yield rabbit


@asynccontextmanager
async def on_emptied_queues(amqp_url, namespace):
    """Connecting comes first, because it declares whatever an earlier test has deleted."""
    async with RabbitTransport.connect(amqp_url, namespace) as rabbit:
        async with await aio_pika.connect(amqp_url) as connection:
            channel = await connection.channel(publisher_confirms=False)
            for name in MADE_BY_THEIR_CONSUMERS:
                await channel.queue_delete(f"{namespace}.{name}")
            for name in (*map(queue_of, RECEIVERS), DEAD_LETTERS):
                await _empty(channel, f"{namespace}.{name}")
        yield rabbit


async def _empty(channel, name):
    async def without_consumers():
        """A purge would miss the messages that a consumer has yet to hand back."""
        queue = await channel.declare_queue(name, passive=True)
        return queue.declaration_result.consumer_count == 0 and queue

    await (await until(without_consumers)).purge()
