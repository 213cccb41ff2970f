"""A unit of work: one transaction that holds a change, its messages and its deadlines."""

import asyncio
import uuid
from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Iterator
from contextlib import asynccontextmanager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Generic

import structlog
from typing_extensions import TypeVar

from gridswap.runtime import traces, traffic
from gridswap.runtime.clock import Clock
from gridswap.runtime.database import Db, Pool
from gridswap.runtime.envelope import Envelope
from gridswap.runtime.settings import NodeSettings
from gridswap_contracts.message import Message

S = TypeVar("S", bound=NodeSettings, default=NodeSettings, covariant=True)


@dataclass
class UnitOfWork(Generic[S]):
    db: Db
    now: datetime
    settings: S
    clock: Clock
    correlation_id: str
    causation_id: str | None
    incoming: Envelope | None = None

    @property
    def next_minute(self) -> datetime:
        """Returns the start of the next minute.

        Work put off until then is done once, however many messages ask for it.
        """
        return self.now.replace(second=0, microsecond=0) + timedelta(minutes=1)

    async def publish(self, message: Message) -> Envelope:
        """Adds a message to the outbox. It is sent only after the transaction commits."""
        envelope = Envelope.around(message, self.now, self.correlation_id, self.causation_id)
        await self.db.execute(
            """INSERT INTO outbox (exchange, topic, message_id, correlation_id, causation_id,
                                   occurred_at, body, traceparent)
               VALUES ($1, $2, $3, $4, $5, $6, $7, $8)""",
            envelope.exchange,
            envelope.topic,
            envelope.message_id,
            envelope.correlation_id,
            envelope.causation_id,
            envelope.occurred_at,
            envelope.body,
            traces.traceparent(),
        )
        for name in traffic.counts_of(envelope.topic):
            await self.count(name, sent=1)
        return envelope

    async def schedule(self, kind: str, about: datetime, due_at: datetime) -> None:
        await self.schedule_all(kind, [(about, due_at)])

    async def schedule_all(self, kind: str, deadlines: Iterable[tuple[datetime, datetime]]) -> None:
        """Sets deadlines.

        There is one for each kind and `about` time, and setting it again keeps the earlier due
        time.
        """
        cause = self.correlation_id, self.causation_id, traces.traceparent(), self.now
        if rows := [(kind, *times, *cause) for times in deadlines]:
            await self.db.executemany(
                """INSERT INTO deadlines (kind, about, due_at, correlation_id, causation_id,
                                          traceparent, set_at) VALUES ($1, $2, $3, $4, $5, $6, $7)
                   ON CONFLICT (kind, about) DO UPDATE SET due_at = $3, set_at = $7
                   WHERE $3 < deadlines.due_at""",
                rows,
            )

    async def scheduled(self, kind: str) -> list[datetime]:
        """Returns the `about` times of the deadlines of a kind."""
        return [
            row[0]
            for row in await self.db.fetch("SELECT about FROM deadlines WHERE kind = $1", kind)
        ]

    async def count(self, topic: str, *, sent: int = 0, received: int = 0) -> None:
        if self.clock.simulated:
            await self.db.execute(
                """INSERT INTO traffic VALUES ($1, $2, $3) ON CONFLICT (topic)
                   DO UPDATE SET sent = traffic.sent + $2, received = traffic.received + $3""",
                topic,
                sent,
                received,
            )


_with_first_write: ContextVar[list[Callable[[UnitOfWork], Awaitable[None]]]] = ContextVar(
    "first_write"
)


@contextmanager
def with_first_write(also: Callable[[UnitOfWork], Awaitable[None]]) -> Iterator[None]:
    """Runs `also` in the first write transaction that the enclosed code opens."""
    token = _with_first_write.set([also])
    try:
        yield
    finally:
        _with_first_write.reset(token)


class Store(Generic[S]):
    """A store is a service's database. Writers take turns, which keeps handlers simple."""

    def __init__(self, pool: Pool, clock: Clock, settings: S) -> None:
        self.pool, self.clock, self.settings = pool, clock, settings
        # The row locks are what count. These keep the order of arrival, and spare the pool.
        self._turns: dict[str | None, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._listeners: list[asyncio.Event] = []

    @asynccontextmanager
    async def write(
        self, correlation_id: str | None = None, *, lock: str | None = None
    ) -> AsyncIterator[UnitOfWork[S]]:
        """Opens a unit of work under the main writer lock, or one of `Service.other_locks`."""
        correlation_id = (
            correlation_id
            or structlog.contextvars.get_contextvars().get("correlation_id")
            or str(uuid.uuid4())
        )
        async with self._turns[lock], self.pool.acquire() as db, db.transaction():
            now = await self.clock.lock(db, lock)
            work = UnitOfWork(db, now, self.settings, self.clock, correlation_id, None)
            if pending := _with_first_write.get(None):
                await pending.pop()(work)
            yield work
        for listener in self._listeners:
            listener.set()

    @asynccontextmanager
    async def read(self) -> AsyncIterator[Db]:
        """Opens one consistent snapshot, which waits for no writer."""
        async with (
            self.pool.acquire() as db,
            db.transaction(isolation="repeatable_read", readonly=True),
        ):
            yield db

    async def writers_done(self) -> None:
        """Returns when those in this process that are writing, or waiting to, have finished."""
        for turn in list(self._turns.values()):
            async with turn:
                pass

    def on_commit(self) -> asyncio.Event:
        """Returns an event that this process sets after each of its commits."""
        self._listeners.append(asyncio.Event())
        return self._listeners[-1]
