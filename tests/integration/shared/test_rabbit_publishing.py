"""What the outbox's publishers put on the wire, and how they fail."""

import asyncio
from contextlib import asynccontextmanager
from dataclasses import replace
from urllib.parse import urlsplit

import aio_pika
import pytest
from pamqp import frame
from pamqp.commands import Basic, Exchange, Queue
from pamqp.header import ContentHeader

from gridswap.runtime.envelope import Envelope
from gridswap.runtime.rabbit import RabbitTransport
from gridswap_contracts import topics
from gridswap_contracts.events import AssetsQualified, InstructionsTimedOut
from gridswap_deploy.stack.processes import LOOPBACK
from tests.harness.market import NOON
from tests.harness.waiting import PATIENCE_SECONDS, until
from tests.integration.drill.links import CHUNK_BYTES, Link, proxy
from tests.integration.drill.replicas import Replica

EVENT = Envelope("events", AssetsQualified.topic, "id", "thread", b"{}")
TRACE = f"00-{'a' * 32}-{'b' * 16}-01"


class Wire(Link):
    """Keeps the frames that the client sends, and holds back the answers while it is stalled."""

    def __init__(self, *ends):
        super().__init__(*ends)
        self.frames, self.flowing = [], asyncio.Event()
        self.flowing.set()

    def sent(self, kind):
        return [each for each in self.frames if isinstance(each, kind)]

    async def _requests(self, reader):
        self.to_server(await reader.readexactly(8))
        while header := await reader.readexactly(7):
            raw = header + await reader.readexactly(int.from_bytes(header[3:]) + 1)
            self.frames.append(frame.unmarshal(raw)[2])
            self.to_server(raw)

    async def _answers(self, reader):
        while data := await reader.read(CHUNK_BYTES):
            await self.flowing.wait()
            self.to_client(data)


@pytest.fixture
def wired(rabbit, amqp_url, namespace, tmp_path):
    """Connects as a deployed service does, to a layout that is already there."""
    url, replica, wires = urlsplit(amqp_url), Replica(topics.REGISTRY, tmp_path), []

    async def link_for(client):
        server = await asyncio.open_connection(url.hostname, url.port or 5672)
        wires.append(Wire(replica, client, server))
        return wires[-1]

    @asynccontextmanager
    async def connect():
        async with proxy(link_for) as port:
            through = f"amqp://{url.username}:{url.password}@{LOOPBACK}:{port}{url.path}"
            async with RabbitTransport.connect(through, namespace, declare=False) as transport:
                yield transport, wires

    return connect


async def ignore(_envelope):
    pass


async def published(transport):
    [failure] = await asyncio.gather(transport.publish(EVENT), return_exceptions=True)
    return failure is None


async def test_a_message_carries_its_envelope_and_nothing_made_up(wired):
    async with wired() as (transport, [wire]):
        await transport.publish(EVENT)
        await transport.publish(
            replace(EVENT, causation_id="cause", occurred_at=NOON, traceparent=TRACE)
        )
    bare, full = (
        {name: value for name, value in header.properties if value}
        for header in wire.sent(ContentHeader)
    )
    assert bare == {
        "content_type": "application/json",
        "delivery_mode": 2,
        "message_type": AssetsQualified.topic,
        "message_id": "id",
        "correlation_id": "thread",
    }
    headers = {"x-causation-id": "cause", "traceparent": TRACE}
    headers["x-occurred-at"] = f"{NOON:%Y-%m-%dT%H:%M:%S}Z"
    assert full == bare | {"timestamp": NOON, "headers": headers}


async def test_each_route_has_its_exchange_and_is_mandatory_if_it_has_receivers(wired, namespace):
    async with wired() as (transport, [wire]):
        for route in topics.ROUTES:
            await transport.publish(
                replace(EVENT, exchange=route.message.exchange.value, topic=route.message.topic)
            )
    assert [(p.exchange, p.routing_key, p.mandatory) for p in wire.sent(Basic.Publish)] == [
        (f"{namespace}.{route.message.exchange}", route.message.topic, bool(route.receivers))
        for route in topics.ROUTES
    ]


async def test_a_service_names_only_its_own_queue_and_the_exchange_it_publishes_to(
    wired, namespace
):
    async with (
        wired() as (transport, wires),
        transport.consuming(topics.REGISTRY, topics.bindings(topics.REGISTRY), ignore),
    ):
        await transport.publish(EVENT)
        await transport.publish(EVENT)
    publishing, consuming = wires
    assert [(each.exchange, each.passive) for each in publishing.sent(Exchange.Declare)] == [
        (f"{namespace}.events", True)
    ]
    assert [(each.queue, each.passive) for each in consuming.sent(Queue.Declare)] == [
        ("amq.rabbitmq.reply-to", True),  # FastStream's. It is no queue, and needs no right.
        (f"{namespace}.registry", True),
    ]
    assert not publishing.sent((Queue.Declare, Queue.Bind, Basic.Consume))
    assert not consuming.sent((Exchange.Declare, Queue.Bind, Basic.Publish))


async def test_a_message_with_receivers_raises_if_their_queue_is_gone(rabbit, amqp_url, namespace):
    async with await aio_pika.connect(amqp_url) as connection:
        await (await connection.channel()).queue_delete(f"{namespace}.to_anm")
    with pytest.raises(aio_pika.exceptions.PublishError, match="NO_ROUTE"):
        await rabbit.publish(replace(EVENT, exchange="outbound", topic="anm.message.refused.v1"))


async def test_a_message_that_the_broker_does_not_confirm_raises(rabbit, amqp_url, namespace):
    async with await aio_pika.connect(amqp_url) as connection:
        full = await (await connection.channel()).declare_queue(
            exclusive=True, arguments={"x-max-length": 0, "x-overflow": "reject-publish"}
        )
        await full.bind(f"{namespace}.events", InstructionsTimedOut.topic)
        with pytest.raises(aio_pika.exceptions.DeliveryError):
            await rabbit.publish(replace(EVENT, topic=InstructionsTimedOut.topic))


@pytest.mark.parametrize("earlier", [0, 1], ids=["the first", "a later one"])
async def test_a_publish_times_out_on_a_stalled_broker_and_succeeds_once_it_answers(
    wired, monkeypatch, earlier
):
    async with wired() as (transport, [wire]):
        for _ in range(earlier):
            await transport.publish(EVENT)
        wire.flowing.clear()
        with monkeypatch.context() as patch:
            patch.setattr("gridswap.runtime.rabbit.TIMEOUT_SECONDS", 0.2)
            with pytest.raises(TimeoutError):
                await transport.publish(EVENT)
            assert not await published(transport)
        wire.flowing.set()
        await until(lambda: published(transport))


@pytest.mark.parametrize(
    ("earlier", "failure"),
    [(0, TimeoutError), (1, aio_pika.exceptions.ChannelInvalidStateError)],
    ids=["the first", "a later one"],
)
async def test_a_publish_does_not_wait_for_ever_for_a_reconnect(
    wired, monkeypatch, earlier, failure
):
    async with wired() as (transport, [wire]):
        for _ in range(earlier):
            await transport.publish(EVENT)

        async def is_down():
            return not await transport.is_ready()

        with monkeypatch.context() as patch:
            patch.setattr(Wire, "to_client", lambda link, _data: link.cut())
            patch.setattr("gridswap.runtime.rabbit.TIMEOUT_SECONDS", 0.2)
            wire.cut()
            await until(is_down)
            with pytest.raises(failure):
                await transport.publish(EVENT)
        await until(lambda: published(transport))


async def test_publishing_resumes_if_a_stall_ends_with_the_loss_of_the_connection(
    wired, monkeypatch
):
    async with wired() as (transport, [wire]):
        wire.flowing.clear()
        with monkeypatch.context() as patch:
            patch.setattr("gridswap.runtime.rabbit.TIMEOUT_SECONDS", 0.2)
            with pytest.raises(TimeoutError):
                await transport.publish(EVENT)
        wire.cut()
        await until(lambda: published(transport))


async def test_closing_does_not_wait_for_a_silent_broker(wired, monkeypatch):
    monkeypatch.setattr("gridswap.runtime.rabbit.HEARTBEAT_SECONDS", 10 * PATIENCE_SECONDS)
    async with asyncio.timeout(PATIENCE_SECONDS), wired() as (transport, [wire]):
        await transport.publish(EVENT)
        wire.silence()
    assert not await transport.is_ready()
