"""Deadlines are rows: each survives a restart and fires once, however many replicas run."""

from datetime import timedelta

import structlog
from asyncpg import Record

from gridswap.runtime import traces
from gridswap.runtime.database import is_outage
from gridswap.runtime.envelope import storable
from gridswap.runtime.loops import POLL_SECONDS
from gridswap.runtime.metrics import DEADLINE_DELAY
from gridswap.runtime.service import Service
from gridswap.runtime.unit_of_work import Store, UnitOfWork

RETRY_AFTER = timedelta(seconds=10)

_NEXT = """SELECT * FROM deadlines WHERE (held_until IS NULL OR held_until < clock_timestamp())
                                     AND (kind = ANY($1)) = $2
           ORDER BY due_at, kind, about LIMIT 1"""

log = structlog.get_logger()


async def fire_next(store: Store, service: Service, lock: str | None = None) -> float | None:
    """Fires a lock's earliest deadline, if it is due. Returns the seconds until the next look."""
    # The main lock takes every kind that no other lock claims.
    others = service.other_locks
    kinds = others[lock] if lock else [kind for claimed in others.values() for kind in claimed]
    earliest = _NEXT, kinds, lock is not None
    async with store.pool.acquire() as db:
        if (row := await db.fetchrow(*earliest)) is None:
            return None
        wait = (row["due_at"] - await store.clock.read(db)).total_seconds()
    if wait > 0:
        return None if store.clock.simulated else min(wait, POLL_SECONDS)

    async with store.write(lock=lock) as work:
        # Another replica may have fired it while we waited for the lock.
        row = await work.db.fetchrow(*earliest)
        if row and row["due_at"] <= work.now:
            name = f"deadline {row['kind']}"
            with traces.span(service.name, name, "INTERNAL", link=row["traceparent"]):
                await _fire(work, service, row)
    return 0


async def _fire(work: UnitOfWork, service: Service, row: Record) -> None:
    kind, about = row["kind"], row["about"]
    work.correlation_id, work.causation_id = row["correlation_id"], row["causation_id"]
    context = log.bind(deadline=kind, about=about, correlation_id=work.correlation_id)
    try:
        async with work.db.transaction():
            await work.db.execute(
                "DELETE FROM deadlines WHERE kind = $1 AND about = $2", kind, about
            )
            await service.deadlines[kind](work, about)
    except Exception as error:
        if is_outage(error):
            raise
        # Held back, so that it neither spins nor stands in the way of the others.
        context.exception("deadline failed, and will be tried again")
        traces.describe(failure=type(error).__name__)
        await work.db.execute(
            """UPDATE deadlines SET failure = $3, held_until = clock_timestamp() + $4
               WHERE kind = $1 AND about = $2""",
            kind,
            about,
            storable(f"{type(error).__name__}: {error}"),
            RETRY_AFTER,
        )
    else:
        context.info("deadline fired")
        since = max(row["due_at"], row["set_at"] or row["due_at"])
        DEADLINE_DELAY.labels(service.name).observe((work.now - since).total_seconds())
