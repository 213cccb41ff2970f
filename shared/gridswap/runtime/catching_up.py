"""After a restart or an outage, a service reads its queue before it acts.

The queue may hold a newer list than the one that a deadline would use, or the stop that replaces an
instruction that is about to be sent again.
"""

import time

from gridswap.runtime.inbox import Inbox
from gridswap.runtime.loops import Step
from gridswap.runtime.transport import Transport

# A queue that never empties must not hold deadlines back for ever.
PATIENCE_SECONDS = 30
RECHECK_SECONDS = 0.05


class CatchUp:
    def __init__(self, queue: str, inbox: Inbox, transport: Transport) -> None:
        self._queue, self._inbox, self._transport = queue, inbox, transport
        self._interruptions = -1
        self._give_up_at = 0.0
        self._empty_since: float | None = None

    def before(self, step: Step) -> Step:
        async def guarded() -> float | None:
            return await step() if await self._caught_up() else RECHECK_SECONDS

        return guarded

    async def _caught_up(self) -> bool:
        interruptions = self._inbox.outages + self._transport.reconnections
        if interruptions != self._interruptions:
            self._interruptions, self._empty_since = interruptions, None
            self._give_up_at = time.monotonic() + PATIENCE_SECONDS
        if time.monotonic() >= self._give_up_at:
            return True
        if await self._transport.backlog(self._queue) or self._inbox.in_hand:
            self._empty_since = None
        elif self._empty_since is None:
            # One look is not enough, because a message may be on its way from the broker.
            self._empty_since = time.monotonic()
        elif time.monotonic() - self._empty_since >= RECHECK_SECONDS:
            self._give_up_at = 0
        return False
