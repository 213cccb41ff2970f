"""One service with no broker, to which a test hands each message, on a clock that it sets."""

from contextlib import asynccontextmanager

from gridswap.runtime.clock import Clock
from gridswap.runtime.deadlines import fire_next
from gridswap.runtime.embedded import EmbeddedTransport
from gridswap.runtime.envelope import Envelope
from gridswap.runtime.node import open_node
from gridswap_deploy.serving import load_service
from tests.harness.databases import copy_templates, own_namespace
from tests.harness.rig import settings_for


class Alone:
    def __init__(self, now):
        self.now, self.node = now, None

    async def take(self, *messages):
        for message in messages:
            assert await self.node.inbox.take(Envelope.around(message)) is None
            await self.advance_to(self.now)

    async def advance_to(self, now):
        self.now = now
        while await fire_next(self.node.store, self.node.service) == 0:
            pass
        assert await self.db.fetch("SELECT failure FROM deadlines WHERE failure IS NOT NULL") == []

    async def run(self, hook):
        async with self.node.store.write() as work:
            await hook(work)
        await self.advance_to(self.now)

    async def sent(self, kind):
        query = "SELECT body FROM outbox WHERE topic = $1 ORDER BY position"
        return [kind.model_validate_json(row[0]) for row in await self.db.fetch(query, kind.topic)]

    @property
    def db(self):
        return self.node.store.pool


@asynccontextmanager
async def running_alone(postgres_url, name, now, **settings):
    alone = Alone(now)
    async with own_namespace(postgres_url) as namespace:
        await copy_templates(postgres_url, namespace, [name])
        async with open_node(
            load_service(name),
            settings_for(postgres_url, namespace, **settings),
            EmbeddedTransport(),
            Clock(False, lambda: alone.now),
        ) as alone.node:
            yield alone
