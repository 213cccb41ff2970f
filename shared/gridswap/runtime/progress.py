"""How far a simulated service has got, so that the simulation knows when to move the clock."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from gridswap.runtime.service import Worker
from gridswap.runtime.unit_of_work import Store

WRITERS_SECONDS = 0.5
_STATE = """SELECT (SELECT simulated_time FROM clock), min(due_at), min(kind || ': ' || failure),
                   ARRAY(SELECT (topic, sent, received) FROM traffic) FROM deadlines"""


@dataclass(frozen=True)
class Progress:
    now: datetime
    idle: bool
    """No deadline or other work is due."""
    next_deadline: datetime | None
    failure: str | None
    sent: dict[str, int]
    received: dict[str, int]


async def progress(store: Store, worker: Worker | None) -> Progress:
    # An answer from the middle of a change would only have to be asked for again.
    with suppress(TimeoutError):
        async with asyncio.timeout(WRITERS_SECONDS):
            await store.writers_done()
    # One statement is a snapshot by itself.
    async with store.read() if worker else store.pool.acquire() as db:
        now, next_deadline, failure, traffic = (await db.fetch(_STATE))[0]
        busy = bool(worker and await worker.has_work_due(db, now))
    return Progress(
        now=now,
        idle=not busy and (next_deadline is None or next_deadline > now),
        next_deadline=next_deadline,
        failure=failure,
        sent={topic: sent for topic, sent, _ in traffic},
        received={topic: received for topic, _, received in traffic},
    )
