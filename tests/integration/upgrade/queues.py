"""Reaches a data folder's private RabbitMQ node, as an ANM or a metering system does."""

import json
from contextlib import asynccontextmanager
from dataclasses import dataclass

import aio_pika

from tests.harness.waiting import until


@dataclass(frozen=True)
class Queues:
    channel: aio_pika.abc.AbstractChannel

    async def publish(self, topic, message_id, body):
        exchange = await self.channel.get_exchange(f"gridswap.{topic.partition('.')[0]}")
        content = json.dumps(body, default=str).encode()
        message = aio_pika.Message(content, message_id=message_id, delivery_mode=2)
        await exchange.publish(message, topic)

    async def waiting(self, name):
        """Returns how many messages are in the queue, and have not been handed to a consumer."""
        queue = await self.channel.declare_queue(f"gridswap.{name}", passive=True)
        return queue.declaration_result.message_count

    async def peek(self, name):
        """Returns each waiting message's id, topic and body, and puts the messages back."""
        queue, messages = await self.channel.get_queue(f"gridswap.{name}"), []
        while message := await queue.get(fail=False):
            messages.append(message)
        if messages:
            await messages[-1].nack(multiple=True)
            await until(lambda: self._holds(name, len(messages)))
        return [(each.message_id, each.routing_key, each.body) for each in messages]

    async def _holds(self, name, count):
        return await self.waiting(name) >= count


@asynccontextmanager
async def queues_of(data):
    async with await aio_pika.connect((data / "rabbitmq" / "url").read_text()) as connection:
        yield Queues(await connection.channel(on_return_raises=True))
