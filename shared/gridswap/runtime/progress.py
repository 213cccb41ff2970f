"""How far a simulated service has got, so that the simulation knows when to move the clock."""

from dataclasses import dataclass
from datetime import datetime

from gridswap.runtime.service import Worker
from gridswap.runtime.work import Store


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
    async with store.read() as db:
        now, next_deadline, failure = (
            await db.fetch(
                """SELECT (SELECT simulated_time FROM clock), min(due_at),
                          min(kind || ': ' || failure) FROM deadlines"""
            )
        )[0]
        traffic = await db.fetch("SELECT topic, sent, received FROM traffic")
        busy = bool(worker and await worker.has_work_due(db, now))
    return Progress(
        now=now,
        idle=not busy and (next_deadline is None or next_deadline > now),
        next_deadline=next_deadline,
        failure=failure,
        sent={row["topic"]: row["sent"] for row in traffic},
        received={row["topic"]: row["received"] for row in traffic},
    )
