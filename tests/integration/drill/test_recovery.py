"""What one replica must get over by itself. In the drill, its twin would cover for it."""

import asyncio
import socket
from contextlib import AsyncExitStack
from functools import partial
from urllib.parse import urlsplit

import asyncpg
import pytest
from structlog.testing import capture_logs

from gridswap.runtime import asyncpg_keepalive, database
from gridswap.runtime.clock import Clock
from gridswap.runtime.envelope import Envelope
from gridswap.runtime.loops import repeating
from gridswap.runtime.node import database_url, open_node
from gridswap.runtime.rabbit import RabbitTransport
from gridswap.runtime.service import Service
from gridswap_contracts import topics
from gridswap_contracts.events import AssetsQualified
from gridswap_deploy.stack.processes import LOOPBACK
from tests.harness.market import NOON, at
from tests.harness.rig import settings_for
from tests.harness.waiting import until
from tests.integration.drill.links import proxy
from tests.integration.drill.replicas import Replica
from tests.integration.drill.servers import database_connector
from tests.integration.drill.taps import BrokerTap, DatabaseTap


@pytest.fixture
def replica(tmp_path):
    return Replica(topics.AUCTION, tmp_path)


def through(tap, connect, replica):
    async def link_for(client):
        return tap(lambda _moment: None, replica, client, await connect())

    return proxy(link_for)


@pytest.fixture
async def tapped_amqp_url(amqp_url, replica):
    url = urlsplit(amqp_url)
    connect = partial(asyncio.open_connection, url.hostname, url.port or 5672)
    async with through(BrokerTap, connect, replica) as port:
        yield f"amqp://{url.username}:{url.password}@{LOOPBACK}:{port}{url.path}"


def message():
    return Envelope.around(AssetsQualified(assets=()))


async def test_a_publish_on_a_connection_gone_silent_fails_and_both_ends_are_then_restored(
    rabbit, tapped_amqp_url, namespace, replica, monkeypatch
):
    monkeypatch.setattr("gridswap.runtime.rabbit.HEARTBEAT_SECONDS", 1)
    got, last = [], message()

    async def receive(envelope):
        got.append(envelope.message_id)

    async def published():
        [failure] = await asyncio.gather(transport.publish(last), return_exceptions=True)
        assert not isinstance(failure, asyncio.CancelledError)
        return failure is None

    async with (
        RabbitTransport.connect(tapped_amqp_url, namespace) as transport,
        transport.consuming(topics.AUCTION, (), receive),
    ):
        for link in replica.links:
            link.silence()
        with pytest.raises(ConnectionError):
            await transport.publish(message())
        await until(published)
        await until(lambda: last.message_id in got)


async def test_a_loop_outlives_a_cancellation_that_was_not_its_own():
    steps = []

    async def step():
        steps.append(awaited := asyncio.get_running_loop().create_future())
        awaited.cancel()
        await awaited

    with capture_logs() as logs:
        async with repeating("toy", step, asyncio.Event()):
            await until(lambda: len(steps) > 1)
    assert logs[0]["event"] == "toy failed, and will try again"


@pytest.mark.skipif(not hasattr(socket, "TCP_USER_TIMEOUT"), reason="it needs Linux")
async def test_a_query_fails_as_an_outage_if_the_databases_host_vanishes(
    postgres_url, replica, monkeypatch
):
    for name in ("QUIET_SECONDS", "PROBE_SECONDS", "PROBES"):
        monkeypatch.setattr(asyncpg_keepalive, name, 1)
    async with through(DatabaseTap, database_connector(postgres_url), replica) as port:
        url = urlsplit(postgres_url)
        login = url.netloc.rpartition("@")[0]
        pool = await database.open_pool(
            f"postgresql://{login}@{LOOPBACK}:{port}{url.path}?sslmode=disable"
        )
        try:
            for link in replica.links:
                link.vanish()
            query = asyncio.create_task(pool.fetchval("SELECT 1"))
            await until(query.done)
            assert database.is_outage(query.exception())
            assert await pool.fetchval("SELECT 1") == 1
        finally:
            pool.terminate()


async def test_a_column_added_by_a_newer_replica_is_no_fault_of_the_message(
    postgres_url, namespace
):
    url = await database_url(topics.AUCTION, settings_for(postgres_url, namespace))
    async with database.connection(url) as older, database.connection(url) as newer:
        await older.execute("CREATE TABLE toy (a int)")
        await older.fetch("SELECT * FROM toy")
        await newer.execute("ALTER TABLE toy ADD COLUMN b int")
        with pytest.raises(asyncpg.PostgresError) as failure:
            async with older.transaction():
                await older.fetch("SELECT * FROM toy")
        assert database.is_outage(failure.value)
        assert await older.fetch("SELECT * FROM toy") == []


async def test_after_an_outage_a_deadline_waits_for_the_messages_that_another_replica_holds(
    embedded, postgres_url, namespace
):
    done, now = [], at(-1)

    async def note(_work, what):
        done.append(type(what))

    service = Service(topics.AUCTION, (), {AssetsQualified: note}, {"alarm": note})
    settings, clock = settings_for(postgres_url, namespace), Clock(False, lambda: now)
    name = database.database_name(namespace, topics.AUCTION)
    async with AsyncExitStack() as stack:
        stack.enter_context(capture_logs())  # Drawing each traceback would take seconds.
        enter = stack.enter_async_context
        idle, busy = [await enter(open_node(service, settings, embedded, clock)) for _ in "ab"]
        server = await enter(database.connection(postgres_url))
        await enter(idle.working())
        async with idle.store.write() as work:
            await work.schedule_all("alarm", [(now, now), (NOON, NOON)])
        await until(lambda: done)

        await server.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        await server.execute(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = $1", name
        )
        taking = asyncio.gather(*(busy.inbox.receive(message()) for _ in range(16)))
        await until(lambda: busy.inbox.outages >= 5)
        now = NOON
        await server.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
        async with idle.store.write():
            pass  # The commit wakes the deadlines while the other replica is still backing off.
        await taking
        await until(lambda: len(done) == 18)
    assert done[1:] == [*[AssetsQualified] * 16, type(NOON)]
