"""A running service. This is the one place where its parts are wired together."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

import structlog

from gridswap.errors import RefusedError
from gridswap.runtime import database, metrics, traces
from gridswap.runtime.catching_up import CatchUp
from gridswap.runtime.clock import Clock
from gridswap.runtime.deadlines import fire_next
from gridswap.runtime.inbox import Inbox
from gridswap.runtime.loops import Step, repeating
from gridswap.runtime.migrate import RUNTIME_SCHEMA, migrate
from gridswap.runtime.pruning import Pruner
from gridswap.runtime.relay import relay
from gridswap.runtime.service import Service, Worker
from gridswap.runtime.settings import NodeSettings
from gridswap.runtime.transport import Transport
from gridswap.runtime.unit_of_work import S, Store
from gridswap_contracts import topics

READY_TIMEOUT_SECONDS = 2

Given = TypeVar("Given", bound=NodeSettings)


@dataclass
class Node(Generic[S]):
    service: Service
    settings: S
    store: Store[S]
    inbox: Inbox
    transport: Transport
    worker: Worker | None

    @asynccontextmanager
    async def working(self) -> AsyncIterator[None]:
        """Runs the relay, the deadlines and the worker."""
        catch_up = CatchUp(self.service.name, self.inbox, self.transport, self.store.pool)
        steps: dict[str, Step] = {
            "relay": partial(relay, self.store.pool, self.transport),
        }
        for lock in (None, *self.service.other_locks):
            name = f"{lock} deadlines" if lock else "deadlines"
            steps[name] = catch_up.before(partial(fire_next, self.store, self.service, lock))
        if self.worker:
            steps["worker"] = catch_up.before(self.worker.step)
        async with AsyncExitStack() as loops:
            with structlog.contextvars.bound_contextvars(service=self.service.name):
                for name, step in steps.items():
                    await loops.enter_async_context(repeating(name, step, self.store.on_commit()))
                pruner = Pruner(self.service, self.store)
                await loops.enter_async_context(repeating("pruning", pruner.step, asyncio.Event()))
            yield

    async def readiness(self) -> dict[str, bool]:
        try:
            async with asyncio.timeout(READY_TIMEOUT_SECONDS):
                database_up = await self.store.pool.fetchval("SELECT true")
        except Exception as error:
            if not database.is_outage(error):
                raise
            database_up = False
        return {"database": database_up, "broker": await self.transport.is_ready()}

    async def scrape(self) -> bytes:
        """Returns the metrics. During an outage the gauges keep their last values."""
        name, reachable = self.service.name, await self.readiness()
        for server, answers in reachable.items():
            metrics.REACHABLE.labels(name, server).set(answers)
        if reachable["database"]:
            async with self.store.read() as db:
                now = await self.store.clock.read(db)
                await metrics.read_gauges(name, db, now)
                if self.service.read_gauges:
                    await self.service.read_gauges(db, now, self.settings)
        return metrics.exposition(name)


@asynccontextmanager
async def open_node(
    service: Service, settings: Given, transport: Transport, clock: Clock | None = None
) -> AsyncIterator[Node[Given]]:
    """Migrates the database and starts to take messages. Leaving drains the handlers first."""
    clock = clock or Clock(simulated=settings.clock == "simulated")
    settings.check()
    async with AsyncExitStack() as stack:
        metrics.start_counting(service.name)
        await stack.enter_async_context(traces.tracing(service.name))
        pool = await database.open_pool(await database_url(service.name, settings))
        stack.push_async_callback(pool.close)
        async with pool.acquire() as db:
            await migrate(db, (RUNTIME_SCHEMA, *service.schemas))
            await clock.attach(db)
        store = Store(pool, clock, settings)
        if service.at_start:
            async with store.write() as work:
                await service.at_start(work)
        inbox = Inbox(service, store)
        worker = None
        if service.worker:
            worker = await stack.enter_async_context(service.worker(store, settings))
        await stack.enter_async_context(
            transport.consuming(service.name, topics.bindings(service.name), inbox.receive)
        )
        yield Node(service, settings, store, inbox, transport, worker)


async def database_url(service: str, settings: NodeSettings) -> str:
    if settings.database_url:
        return settings.database_url.get_secret_value()
    if settings.postgres_url:
        name = database.database_name(settings.namespace, service)
        return await database.ensure_database(settings.postgres_url.get_secret_value(), name)
    raise RefusedError(
        "set GRIDSWAP_DATABASE_URL to this service's database, "
        "or GRIDSWAP_POSTGRES_URL to a server on which it may create one"
    )
