"""The same promises from both brokers, then the traps that only RabbitMQ has."""

import asyncio

import aio_pika
import pika
import pytest

from gridswap.runtime.envelope import Envelope
from gridswap_contracts import topics
from gridswap_contracts.message import Exchange
from tests.harness.market import NOON
from tests.harness.waiting import until

GATEWAY = topics.GATEWAY, topics.bindings(topics.GATEWAY)


def envelope(body=b"{}", topic="anm.constraint.observed.v1", exchange=Exchange.ANM):
    return Envelope(exchange, topic, f"id-{body.hex()}", "thread", body, None, NOON)


def collector(into):
    async def receive(envelope):
        into.append(envelope)

    return receive


def publish_with_pika(amqp_url, namespace, messages):
    """With just the properties given. aio-pika makes up an id where there is none."""
    with pika.BlockingConnection(pika.URLParameters(amqp_url)) as connection:
        channel = connection.channel()
        for body, given in messages:
            channel.basic_publish(f"{namespace}.anm", "any", body, pika.BasicProperties(**given))


async def test_messages_arrive_whole_and_in_order_whatever_their_bytes(transport):
    got, sent = [], [envelope(bytes([n, 255, 0])) for n in range(40)]
    async with transport.consuming(*GATEWAY, collector(got)):
        for each in sent:
            await transport.publish(each)
        await until(lambda: len(got) == len(sent))
    assert got == sent


async def test_each_subscriber_gets_its_own_topics_and_no_others(transport):
    gateway, dispatch = [], []
    async with (
        transport.consuming(*GATEWAY, collector(gateway)),
        transport.consuming("dispatch", topics.bindings("dispatch"), collector(dispatch)),
    ):
        for topic in ("trades.settled.v1", "instructions.timed_out.v1", "traded_list.agreed.v1"):
            await transport.publish(envelope(topic=topic, exchange=Exchange.EVENTS))
        await until(lambda: len(gateway) == 2 and dispatch)
    assert [each.topic for each in gateway] == ["trades.settled.v1", "traded_list.agreed.v1"]
    assert [each.topic for each in dispatch] == ["traded_list.agreed.v1"]


async def test_the_embedded_broker_refuses_what_it_cannot_hand_over(embedded):
    with pytest.raises(ConnectionError, match="anm_gateway is not running"):
        await embedded.publish(envelope())


async def test_rabbitmq_keeps_a_message_on_disk_for_a_service_that_has_never_started(
    rabbit, amqp_url, namespace
):
    await rabbit.publish(envelope())
    async with await aio_pika.connect(amqp_url) as connection:
        queue = await (await connection.channel()).get_queue(f"{namespace}.anm_gateway")
        kept = await until(lambda: queue.get(fail=False))
    assert kept.delivery_mode == aio_pika.DeliveryMode.PERSISTENT


async def test_rabbitmq_raises_if_a_message_reaches_no_queue(rabbit):
    with pytest.raises(aio_pika.exceptions.DeliveryError):
        await rabbit.publish(envelope(topic="unheard.of.v1", exchange=Exchange.EVENTS))


async def test_rabbitmq_delivers_a_message_again_if_its_handler_did_not_finish(rabbit):
    failed, got = asyncio.Event(), []

    async def fail(_envelope):
        failed.set()
        raise RuntimeError("died before the commit")

    await rabbit.publish(envelope())
    async with rabbit.consuming(*GATEWAY, fail):
        await failed.wait()
    async with rabbit.consuming(*GATEWAY, collector(got)):
        assert await until(lambda: got) == [envelope()]


@pytest.mark.filterwarnings("ignore:BlockingConnection is deprecated")
async def test_a_message_without_an_id_is_known_by_its_content(rabbit, amqp_url, namespace):
    got, sent = [], [(body, {}) for body in (b"same", b"same", b"other")]
    await asyncio.to_thread(publish_with_pika, amqp_url, namespace, sent)
    async with rabbit.consuming(*GATEWAY, collector(got)):
        await until(lambda: len(got) == 3)
    assert got[0].message_id == got[1].message_id != got[2].message_id


@pytest.mark.filterwarnings("ignore:BlockingConnection is deprecated")
async def test_an_odd_amqp_property_does_not_stop_the_queue(rabbit, amqp_url, namespace):
    odd = [{"timestamp": 1781614800 * 10**6}, {"message_id": b"M\xf4n"}, {"headers": {b"\xff": 1}}]

    got = []
    await asyncio.to_thread(publish_with_pika, amqp_url, namespace, [(b"{}", each) for each in odd])
    async with rabbit.consuming(*GATEWAY, collector(got)):
        await until(lambda: len(got) == len(odd))
    assert got[1].message_id == "M\\xf4n"
