from datetime import timedelta

from gridswap.projections import look_aheads
from gridswap.runtime.clock import Clock
from gridswap.runtime.embedded import EmbeddedTransport
from gridswap.runtime.envelope import Envelope
from gridswap.runtime.node import open_node
from gridswap.runtime.pruning import INBOX_KEPT_FOR, SENT_KEPT_FOR, prune
from gridswap.runtime.relay import relay
from gridswap.runtime.service import Service
from gridswap_anm_gateway.rules import accept_look_ahead
from gridswap_contracts.events import LookAheadAccepted
from gridswap_contracts.fields import LATEST
from tests.harness.market import NOON, at, constraint, look_ahead
from tests.harness.rig import settings_for
from tests.harness.waiting import until

SERVICE = Service(
    "auction",
    (look_aheads.SCHEMA,),
    {LookAheadAccepted: look_aheads.save},
    prune=look_aheads.prune,
)
TICK = timedelta(seconds=1)


def run(issued, *constraints):
    return Envelope.around(accept_look_ahead(look_ahead(*constraints, issued=issued), 30))


async def test_each_table_is_pruned_by_its_rule_and_no_sooner(postgres_url, namespace):
    now = NOON
    settings, transport = settings_for(postgres_url, namespace), EmbeddedTransport(services=())
    async with open_node(SERVICE, settings, transport, Clock(False, lambda: now)) as node:
        pool, bad = node.store.pool, Envelope.as_received("events", LookAheadAccepted.topic, b"{")

        async def counts():
            tables = "inbox", "parked_messages", "sent_events", "forecasts"
            return [await pool.fetchval(f"SELECT count(*) FROM {table}") for table in tables]

        async def pruned():
            async with node.store.write() as work:
                await prune(work, SERVICE)
                outlook = await look_aheads.outlook(work.db, now, at(-90), LATEST)
            assert [(f.period_start, f.size_w) for f in outlook.forecasts] == last_word
            return await counts()

        early = [constraint("A", 1, at(minutes)) for minutes in (-30, 0, 30)]
        await node.inbox.take(run(at(-60), *early, constraint("B", 1, at(0), "listed once")))
        await node.inbox.take(run(NOON, constraint("A", 2, at(30))))
        await node.inbox.take(bad)
        await relay(pool, transport)
        last_word = [(at(-30), 1000), (at(30), 2000)]

        now = NOON + SENT_KEPT_FOR
        assert await pruned() == [3, 1, 1, 5]
        now += TICK
        assert await pruned() == [3, 1, 0, 3]
        now = NOON + INBOX_KEPT_FOR
        assert await pruned() == [3, 1, 0, 3]

        now += TICK
        async with node.working():

            async def pruned_by_itself():
                return await counts() == [1, 1, 0, 3]

            await until(pruned_by_itself)
        await node.inbox.take(bad)
        assert (await counts())[:2] == [1, 1]
