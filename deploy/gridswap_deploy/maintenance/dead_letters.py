"""Messages that the broker gave up on, or that an outside party rejected."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Any

import aio_pika
from aio_pika.abc import AbstractIncomingMessage

from gridswap.runtime.envelope import Envelope
from gridswap.runtime.rabbit_layout import DEAD_LETTERS
from gridswap_deploy.maintenance.servers import broker_channel
from gridswap_deploy.settings import PlatformSettings

_ADDED_BY_THE_BROKER = ("x-death", "x-first-death-", "x-last-death-", "x-delivery-count")


@dataclass(frozen=True)
class DeadLetter:
    message_id: str
    topic: str
    queue: str
    reason: str


async def dead_letters(
    settings: PlatformSettings, *, replay: bool, only: str | None = None
) -> AsyncIterator[DeadLetter]:
    """Yields the dead letters.

    Each stays where it is, unless it is replayed to the exchange that it first came through.
    """
    async with broker_channel(settings) as channel:
        queue = await channel.declare_queue(f"{settings.namespace}.{DEAD_LETTERS}", passive=True)
        # Not until it is empty: one that is replayed may come straight back.
        for _ in range(queue.declaration_result.message_count or 0):
            if (message := await queue.get(fail=False)) is None:
                return
            (exchange, topic), death = first_route(message), _death(message)
            # One with no id is known by its content, and the library would make up another.
            known_as = Envelope.as_received(exchange, topic, message.body, message.message_id)
            if only not in (None, known_as.message_id):
                continue
            if replay:
                target = await channel.get_exchange(exchange, ensure=False)
                await target.publish(_as_first_sent(message, known_as.message_id), topic)
                await message.ack()
            yield DeadLetter(known_as.message_id, topic, death["queue"], death["reason"])


def first_route(message: AbstractIncomingMessage) -> tuple[str, str]:
    """Returns the original exchange and topic.

    Only a dead letter comes through the nameless exchange.
    """
    if message.exchange:
        return message.exchange, message.routing_key or ""
    death = _death(message)
    return death["exchange"], death["routing-keys"][0]


def _death(message: AbstractIncomingMessage) -> Any:
    deaths: Any = message.headers["x-death"]
    return deaths[0]


def _as_first_sent(message: AbstractIncomingMessage, message_id: str) -> aio_pika.Message:
    return aio_pika.Message(
        message.body,
        headers={
            k: v for k, v in message.headers.items() if not k.startswith(_ADDED_BY_THE_BROKER)
        },
        content_type=message.content_type,
        delivery_mode=aio_pika.DeliveryMode.PERSISTENT,
        type=message.type,
        message_id=message_id,
        correlation_id=message.correlation_id,
        timestamp=message.timestamp,
    )
