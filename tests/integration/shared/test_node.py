"""The runtime's promises, tried with a toy service on the real database and a hand-held clock."""

import asyncio
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import replace
from datetime import timedelta

import pytest
from structlog.testing import capture_logs

from gridswap.errors import RefusedError
from gridswap.runtime import database, parked
from gridswap.runtime.clock import Clock
from gridswap.runtime.embedded import EmbeddedTransport
from gridswap.runtime.envelope import Envelope
from gridswap.runtime.node import open_node
from gridswap.runtime.service import Service
from gridswap_contracts.events import AssetsQualified, ClockAdvanced, GateClosed, MessageParked
from tests.harness.market import DAY, NOON, at
from tests.harness.rig import settings_for
from tests.harness.waiting import until

ANNOUNCEMENT = GateClosed(day=DAY, traded_periods=())


class Toy:
    """Answers a message with an announcement and a deadline, and that with another."""

    def __init__(self, postgres_url, namespace):
        self.settings = settings_for(postgres_url, namespace)
        self.transport = EmbeddedTransport(services=())
        self.now, self.fault, self.published = at(-1), None, []

    async def on_message(self, work, _message):
        await work.publish(ANNOUNCEMENT)
        await work.schedule("alarm", NOON, NOON)
        if self.fault:
            raise self.fault

    async def on_alarm(self, work, about):
        await work.publish(GateClosed(day=DAY, traded_periods=[about]))
        if self.fault and about == NOON:
            raise self.fault

    async def hear(self, envelope):
        self.published.append(envelope)

    def node(self, simulated=False):
        service = Service(
            "auction", (), {AssetsQualified: self.on_message}, {"alarm": self.on_alarm}
        )
        return open_node(service, self.settings, self.transport, Clock(simulated, lambda: self.now))

    @asynccontextmanager
    async def running(self):
        async with self.node() as node, node.working():
            yield node

    @property
    def alarms(self):
        closed = [each.body for each in self.published if each.topic == GateClosed.topic]
        return [
            time for body in closed for time in GateClosed.model_validate_json(body).traded_periods
        ]


@pytest.fixture
async def toy(postgres_url, namespace):
    toy = Toy(postgres_url, namespace)
    async with toy.transport.consuming("listener", [("events", "#")], toy.hear):
        yield toy


def message():
    return Envelope.around(AssetsQualified(assets=()))


async def replay(node):
    async with node.store.write() as work:
        return await node.inbox.replay(work, 1)


async def shut(server, name):
    await server.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
    await server.execute(
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = $1", name
    )


async def counts(node):
    tables = "outbox", "deadlines", "parked_messages"
    return [await node.store.pool.fetchval(f"SELECT count(*) FROM {table}") for table in tables]


async def test_a_message_taken_by_two_replicas_at_once_is_applied_once(toy):
    async with toy.node() as one, toy.node() as other:
        twice = message()
        await asyncio.gather(one.inbox.receive(twice), other.inbox.receive(twice))
        assert await counts(one) == [1, 1, 0]


async def test_a_reused_id_is_told_apart_from_a_repeat(toy):
    async with toy.node() as node:
        first = message()
        assert await node.inbox.take(first) is None
        for _ in range(2):
            refusal = await node.inbox.take(replace(first, body=b'{"assets": [], "more": 1}'))
            assert "already used, with different content" in str(refusal)
        assert await node.inbox.take(first) is None
        assert (await counts(node))[2] == 1


async def test_a_handler_that_fails_leaves_nothing_half_done_and_can_be_replayed(toy):
    async with toy.running() as node:
        toy.fault = ZeroDivisionError()
        await node.inbox.receive(message())
        [notice] = await until(lambda: toy.published)
        assert "ZeroDivisionError" in MessageParked.model_validate_json(notice.body).reason
        assert (await counts(node))[1:] == [0, 1]

        assert await replay(node)
        toy.fault = None
        assert await replay(node) is None
        await until(lambda: len(toy.published) == 2)
        assert await parked.listed(node.store.pool, 0, 10) == []
        with pytest.raises(RefusedError, match="no message 1 is parked"):
            await replay(node)


async def test_a_database_outage_is_waited_out_and_parks_nothing(toy, postgres_url, namespace):
    name = database.database_name(namespace, "auction")
    async with toy.running() as node, database.connection(postgres_url) as server:
        await shut(server, name)
        with capture_logs() as logs:
            taking = asyncio.create_task(node.inbox.receive(message()))
            await until(lambda: sum("cannot store" in line["event"] for line in logs) >= 2)
        assert not taking.done()
        assert await node.readiness() == {"database": False, "broker": True}

        await server.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
        await taking
        assert [each.topic for each in await until(lambda: toy.published)] == [GateClosed.topic]
        assert (await counts(node))[2] == 0


async def test_a_message_waits_in_the_outbox_until_the_broker_takes_it(toy):
    tries = []

    async def flaky(envelope):
        tries.append(envelope.message_id)
        if len(tries) < 3:
            raise ConnectionError

    async with toy.node() as node:
        await node.inbox.receive(message())
    async with toy.transport.consuming("flaky", [("events", "#")], flaky), toy.running() as node:
        await until(lambda: len(tries) == 3)
    async with toy.node() as node:
        assert (await counts(node))[0] == 0
    assert len(set(tries)) == 1


async def test_ids_link_a_deadlines_messages_to_the_message_that_set_it(toy):
    cause, toy.now = replace(message(), correlation_id="thread"), NOON
    async with toy.running() as node:
        await node.inbox.receive(cause)
        await until(lambda: toy.alarms)
    links = [(each.correlation_id, each.causation_id, each.occurred_at) for each in toy.published]
    assert links == [("thread", cause.message_id, NOON)] * 2


async def test_a_deadline_survives_a_restart_and_fires_once_among_replicas(toy):
    async with toy.running() as node:
        await node.inbox.receive(message())
        await until(lambda: toy.published)
    assert toy.alarms == []

    toy.now = at(90)
    async with AsyncExitStack() as stack:
        replicas = [await stack.enter_async_context(toy.node()) for _ in range(3)]
        for replica in replicas:
            await stack.enter_async_context(replica.working())

        async def all_done():
            return await counts(replicas[0]) == [0, 0, 0]

        await until(all_done)
    assert toy.alarms == [NOON]


async def test_a_failing_deadline_is_kept_and_does_not_block_the_others(toy):
    toy.fault, toy.now = ZeroDivisionError("no"), at(90)
    async with toy.running() as node:
        async with node.store.write() as work:
            await work.schedule_all("alarm", [(NOON, NOON), (at(1), at(1))])
        assert await until(lambda: toy.alarms) == [at(1)]
        failure = await node.store.pool.fetchval("SELECT failure FROM deadlines")
        assert failure == "ZeroDivisionError: no"


async def test_a_live_deployment_refuses_clock_messages(toy):
    async with toy.node() as node:
        tick = Envelope.around(ClockAdvanced(now=NOON + timedelta(days=1)))
        assert "refuses clock messages" in str(await node.inbox.take(tick))
        async with node.store.write() as work:
            assert work.now == toy.now


async def test_a_simulated_clock_never_runs_backwards(toy):
    async with toy.node(simulated=True) as node:
        for time in (at(10), at(5)):
            await node.inbox.receive(Envelope.around(ClockAdvanced(now=time)))
        assert await node.store.clock.read(node.store.pool) == at(10)


async def test_a_live_store_cannot_be_opened_by_a_simulation(toy):
    async with toy.node():
        pass
    with pytest.raises(RefusedError, match="made with GRIDSWAP_CLOCK=wall"):
        async with toy.node(simulated=True):
            pass


async def test_after_an_outage_waiting_messages_come_before_deadlines(toy, postgres_url, namespace):
    name = database.database_name(namespace, "auction")
    async with toy.running() as node, database.connection(postgres_url) as server:
        async with node.store.write() as work:
            await work.schedule_all("alarm", [(at(-1), at(-1)), (at(1), at(1))])
        await until(lambda: toy.alarms)
        await shut(server, name)
        taking = asyncio.create_task(node.inbox.receive(message()))
        await until(lambda: node.inbox.outages == 4)
        toy.now = at(90)
        await server.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
        async with node.store.write():
            pass  # The commit wakes the deadlines while the inbox is still backing off.
        await taking
        await until(lambda: len(toy.alarms) == 3)
    assert toy.alarms == [at(-1), NOON, at(1)]


async def test_a_parked_message_that_is_sent_again_is_tried_again(toy):
    async with toy.node() as node:
        toy.fault, sent = RefusedError("not yet"), message()
        assert str(await node.inbox.take(sent)) == str(await node.inbox.take(sent)) == "not yet"
        toy.fault = None
        assert [await node.inbox.take(sent) for _ in range(2)] == [None, None]
        assert await counts(node) == [2, 1, 1]
