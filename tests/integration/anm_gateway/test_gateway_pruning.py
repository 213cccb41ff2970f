from datetime import timedelta

from gridswap.runtime.clock import Clock
from gridswap.runtime.embedded import EmbeddedTransport
from gridswap.runtime.envelope import Envelope
from gridswap.runtime.node import open_node
from gridswap.runtime.pruning import prune
from gridswap_anm_gateway.service import SERVICE
from gridswap_anm_gateway.store import LOOK_AHEADS_KEPT_FOR
from tests.harness.market import ISSUED, buyer, constraint, look_ahead, merit_order
from tests.harness.rig import settings_for


async def test_of_the_anms_messages_only_old_look_aheads_are_pruned(postgres_url, namespace):
    now, master, run = ISSUED, merit_order([buyer("B")]), look_ahead(constraint("B"))
    settings, transport = settings_for(postgres_url, namespace), EmbeddedTransport(services=())
    async with open_node(SERVICE, settings, transport, Clock(False, lambda: now)) as node:

        async def kept():
            async with node.store.write() as work:
                await prune(work, SERVICE)
                return {row["topic"] for row in await work.db.fetch("TABLE anm_messages")}

        for message in master, run:
            await node.inbox.take(Envelope.around(message))
        now += LOOK_AHEADS_KEPT_FOR
        assert await kept() == {master.topic, run.topic}
        now += timedelta(seconds=1)
        assert await kept() == {master.topic}
