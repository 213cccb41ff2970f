"""RabbitMQ through FastStream: a publisher for each route, and a subscriber for each queue."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime
from typing import Self

import aio_pika
from aio_pika.abc import AbstractIncomingMessage, AbstractRobustConnection
from faststream import AckPolicy
from faststream.rabbit import Channel, RabbitBroker
from faststream.rabbit.message import RabbitMessage
from yarl import URL

from gridswap.runtime.envelope import Envelope
from gridswap.runtime.loops import is_cancelled
from gridswap.runtime.pamqp_patch import tolerate_odd_properties
from gridswap.runtime.rabbit_broker import TIMEOUT_SECONDS, open_broker
from gridswap.runtime.rabbit_layout import (
    declare_layout,
    declare_queue,
    exchange_named,
    queue_named,
)
from gridswap.runtime.traces import TRACEPARENT
from gridswap.runtime.transport import Bindings, Receiver
from gridswap_contracts.topics import ROUTE_OF, ROUTES

PREFETCH_MESSAGES = 16
# Each end gives up a silent connection after about three of these. The usual 60 would leave its
# messages unread for minutes, while another replica stood idle.
HEARTBEAT_SECONDS = 10
OCCURRED_AT = "x-occurred-at"
CAUSATION_ID = "x-causation-id"


class RabbitTransport:
    """Publishing has a connection of its own: a blocked publisher must not stall the consumers."""

    def __init__(
        self,
        url: str,
        namespace: str,
        broker: RabbitBroker,
        connection: AbstractRobustConnection,
        declare: bool,
    ) -> None:
        self._url, self._namespace, self._declare = url, namespace, declare
        self._broker, self._connection = broker, connection
        self._publishers = {
            (route.message.exchange.value, route.message.topic): broker.publisher(
                exchange=exchange_named(namespace, route.message.exchange),
                routing_key=route.message.topic,
                mandatory=_must_reach_a_queue(route.message.topic),
                schema=route.message,
            )
            for route in ROUTES
        }
        self._consumers: list[RabbitBroker] = []
        self.reconnections = 0

    @classmethod
    @asynccontextmanager
    async def connect(
        cls, url: str, namespace: str, *, declare: bool = True
    ) -> AsyncIterator[Self]:
        """Connects to the broker.

        Without `declare`, the exchanges and queues must exist, and the user needs no right to
        create them.
        """
        tolerate_odd_properties()
        if "heartbeat" not in URL(url).query:
            url = str(URL(url).update_query(heartbeat=HEARTBEAT_SECONDS))
        # It is never started: that would declare every publisher's exchange, even another user's.
        async with open_broker(url) as broker:
            if declare:
                await declare_layout(broker, namespace)
            yield cls(url, namespace, broker, await broker.connect(), declare)

    async def publish(self, envelope: Envelope) -> None:
        async with _answered_in_time():
            if publisher := self._publishers.get((envelope.exchange, envelope.topic)):
                await publisher.publish(_message(envelope))
            else:  # Such as a topic that a newer replica has left in the outbox.
                await self._broker.publish(
                    _message(envelope),
                    exchange=exchange_named(self._namespace, envelope.exchange),
                    routing_key=envelope.topic,
                    mandatory=_must_reach_a_queue(envelope.topic),
                )

    @asynccontextmanager
    async def consuming(
        self, queue: str, bindings: Bindings, receive: Receiver
    ) -> AsyncIterator[None]:
        if self._declare:
            # A broker declares a queue only once, and a refusal would close its channel.
            async with open_broker(self._url) as setup:
                await declare_queue(setup, self._namespace, queue, bindings)

        async def handle(message: RabbitMessage) -> None:
            # It is its own decoding. That cycle would keep its body until the next collection.
            message.clear_cache()
            await receive(self._envelope(message.raw_message))
            await message.ack()

        def count_reconnection(_connection: object) -> None:
            self.reconnections += 1

        async with open_broker(self._url, count_reconnection) as broker:
            broker.subscriber(
                queue_named(self._namespace, queue, declare=False),
                channel=Channel(prefetch_count=PREFETCH_MESSAGES),
                # By default a message is discarded if it cannot be decoded or the handler raises.
                ack_policy=AckPolicy.MANUAL,
                decoder=_undecoded,
                no_reply=True,
            )(handle)
            await broker.start()
            self._consumers.append(broker)
            try:
                yield
            finally:
                self._consumers.remove(broker)

    async def backlog(self, queue: str) -> int:
        """Asks through aio-pika, because FastStream would repeat the first answer that it got."""
        async with _answered_in_time(), self._connection.channel() as channel:
            found = await channel.declare_queue(f"{self._namespace}.{queue}", passive=True)
        return found.declaration_result.message_count or 0

    async def is_ready(self) -> bool:
        consuming = [await consumer.ping(timeout=1) for consumer in self._consumers]
        return self._connection.connected.is_set() and all(consuming)

    def _envelope(self, raw: AbstractIncomingMessage) -> Envelope:
        """Builds an envelope from the raw message, as FastStream makes up a missing id."""
        occurred_at = None
        with suppress(KeyError, ValueError):
            occurred_at = datetime.fromisoformat(str(raw.headers[OCCURRED_AT]))
        return Envelope.as_received(
            (raw.exchange or "").removeprefix(f"{self._namespace}."),
            raw.routing_key or "",
            raw.body,
            raw.message_id,
            raw.correlation_id,
            occurred_at if occurred_at and occurred_at.tzinfo else None,
            str(raw.headers[TRACEPARENT]) if TRACEPARENT in raw.headers else None,
        )


def _must_reach_a_queue(topic: str) -> bool:
    return topic not in ROUTE_OF or bool(ROUTE_OF[topic].receivers)


def _message(envelope: Envelope) -> aio_pika.Message:
    """Builds a message that FastStream sends unchanged.

    Given bytes, it would make up a time where there is none.
    """
    headers = {CAUSATION_ID: envelope.causation_id, TRACEPARENT: envelope.traceparent}
    headers[OCCURRED_AT] = _iso(envelope.occurred_at) if envelope.occurred_at else None
    return aio_pika.Message(
        envelope.body,
        content_type="application/json",
        delivery_mode=aio_pika.DeliveryMode.PERSISTENT,
        type=envelope.topic,
        message_id=envelope.message_id,
        correlation_id=_short(envelope.correlation_id),
        timestamp=envelope.occurred_at,
        headers={name: value for name, value in headers.items() if value},
    )


@asynccontextmanager
async def _answered_in_time() -> AsyncIterator[None]:
    """Limits the wait for the broker.

    The library's own timeout does not cover the wait for a reconnect.
    """
    try:
        async with asyncio.timeout(TIMEOUT_SECONDS):
            yield
    except asyncio.CancelledError as error:
        if is_cancelled():
            raise
        # This is how the library fails whatever waits on a connection that has gone silent.
        raise ConnectionError("the connection to the broker was lost") from error


async def _undecoded(message: RabbitMessage) -> RabbitMessage:
    return message


def _iso(time: datetime) -> str:
    return time.astimezone(UTC).isoformat().replace("+00:00", "Z")


def _short(text: str) -> str:
    """Shortens text to fit a message property.

    AMQP allows 255 bytes, and one message that cannot be sent would block the outbox.
    """
    return text.encode()[:255].decode(errors="ignore")
