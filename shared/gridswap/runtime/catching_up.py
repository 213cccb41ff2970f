"""After a restart or an outage, a service reads its queue before it acts.

The queue may hold a newer list than the one that a deadline would use, or the stop that replaces an
instruction that is about to be sent again. So may another replica, and the broker does not say so.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from gridswap.runtime.database import Pool, is_outage
from gridswap.runtime.inbox import Inbox
from gridswap.runtime.loops import LONGEST_BACKOFF_SECONDS, Step
from gridswap.runtime.transport import Transport

# A queue that never empties must not hold deadlines back for ever.
PATIENCE_SECONDS = 30
RECHECK_SECONDS = 0.05
# By then any replica that holds a message has tried the database again.
AFTER_AN_OUTAGE_SECONDS = LONGEST_BACKOFF_SECONDS + 0.5

# Every handler locks this row, and the row keeps the id of the last transaction that did.
_LAST_WRITER = """SELECT xmin::text || ' ' || xmax::text,
                         EXISTS (SELECT FROM pg_stat_activity WHERE backend_xid = clock.xmax)
                  FROM clock"""


class CatchUp:
    def __init__(self, queue: str, inbox: Inbox, transport: Transport, pool: Pool) -> None:
        self._queue, self._inbox, self._transport, self._pool = queue, inbox, transport, pool
        self._own_outages = 0
        self._outages, self._reconnections = 0, -1
        self._give_up_at = self._not_before = 0.0
        self._database_was_away = False
        self._last_writer = ""
        self._idle_since: float | None = None

    def before(self, step: Step) -> Step:
        async def guarded() -> float | None:
            if not await self._caught_up():
                return RECHECK_SECONDS
            with self._noting_outages():
                return await step()

        return guarded

    async def _caught_up(self) -> bool:
        outages = self._inbox.outages + self._own_outages
        if (outages, self._transport.reconnections) != (self._outages, self._reconnections):
            self._database_was_away |= outages != self._outages
            self._outages, self._reconnections = outages, self._transport.reconnections
            self._give_up_at, self._idle_since = time.monotonic() + PATIENCE_SECONDS, None
        if time.monotonic() >= self._give_up_at:
            return True
        idle, now = await self._is_idle(), time.monotonic()
        if self._database_was_away:
            self._database_was_away, self._not_before = False, now + AFTER_AN_OUTAGE_SECONDS
        if not idle:
            self._idle_since = None
        elif self._idle_since is None:
            # One look is not enough, because a message may be on its way from the broker.
            self._idle_since = now
        elif now >= max(self._idle_since + RECHECK_SECONDS, self._not_before):
            self._give_up_at = 0
        return False

    async def _is_idle(self) -> bool:
        """Returns whether the service is idle.

        No message may be queued or in progress, and no replica may have written since the last
        check.
        """
        with self._noting_outages():
            [(writer, writing)] = await self._pool.fetch(_LAST_WRITER)
        if writer != self._last_writer:
            self._last_writer, self._idle_since = writer, None
        return not (
            writing or await self._transport.backlog(self._queue) or self._inbox.in_progress
        )

    @contextmanager
    def _noting_outages(self) -> Iterator[None]:
        """Counts outages, which an idle replica learns of only from its own queries."""
        try:
            yield
        except Exception as error:
            self._own_outages += is_outage(error)
            raise
