"""Once an hour, by its own clock, a service deletes what it no longer needs."""

from datetime import timedelta

from gridswap.runtime.service import Service
from gridswap.runtime.unit_of_work import Store, UnitOfWork
from gridswap_contracts.fields import EARLIEST

EVERY = timedelta(hours=1)
# How long a repeat is recognised: far longer than any outage that leaves a message unconfirmed.
INBOX_KEPT_FOR = timedelta(days=14)
# How long an event may wait in a queue, and still be sent again if the queue is lost.
SENT_KEPT_FOR = timedelta(days=3)
# A simulated hour can pass in an instant.
LOOK_SECONDS = {True: 1.0, False: 60.0}


class Pruner:
    """The pruner deletes old rows.

    It needs no deadline, because it loses nothing by being late, or by running on each replica.
    """

    def __init__(self, service: Service, store: Store) -> None:
        self._service, self._store = service, store
        self._pruned_at = EARLIEST

    async def step(self) -> float:
        async with self._store.pool.acquire() as db:
            now = await self._store.clock.read(db)
        if now >= self._pruned_at + EVERY:
            async with self._store.write() as work:
                await prune(work, self._service)
            self._pruned_at = now
        return LOOK_SECONDS[self._store.clock.simulated]


async def prune(work: UnitOfWork, service: Service) -> None:
    before = work.now - INBOX_KEPT_FOR
    await work.db.execute(
        """DELETE FROM inbox WHERE received_at < $1 AND NOT EXISTS (
               SELECT FROM parked_messages parked
               WHERE (parked.topic, parked.message_id) = (inbox.topic, inbox.message_id)
                 AND replayed_at IS NULL)""",
        before,
    )
    await work.db.execute("DELETE FROM parked_messages WHERE replayed_at < $1", before)
    await work.db.execute(
        "DELETE FROM sent_events WHERE occurred_at < $1", work.now - SENT_KEPT_FOR
    )
    if service.prune:
        await service.prune(work)
