"""Moves every service's clock, a deadline at a time, and waits at each for the work to be done.

All that it goes by is in the services' databases, so a restart of any of them confuses nothing.
"""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager
from datetime import datetime, timedelta

from pydantic import TypeAdapter

from gridswap.errors import ConflictError, RefusedError
from gridswap.failures import FailedError
from gridswap.market.calendar import iso
from gridswap.market_service import Store, UnitOfWork
from gridswap.runtime.progress import Progress
from gridswap.runtime.traffic import count_for
from gridswap_contracts import topics
from gridswap_contracts.events import ClockAdvanced
from gridswap_contracts.fields import EARLIEST
from gridswap_contracts.message import Exchange
from gridswap_simulator.market_client import MarketClient

LONGEST_MOVE = timedelta(days=62)
# More than the longest chain of messages that one deadline or request can set off.
MAX_ROUNDS = 10
_POLL_SECONDS = 0.02
_RELAY_LOOKS = 40
_LOCK = 0x6D6F_7665  # "move"
_PROGRESS = TypeAdapter(Progress)
# Nobody counts what outside parties send or receive.
_COUNTED = [
    route
    for route in topics.ROUTES
    if route.message.exchange in (Exchange.EVENTS, Exchange.SIMULATION)
]

Reports = dict[str, Progress]


def check_move(now: datetime, to: datetime) -> None:
    """A new simulation's clock has never been set, so its first move may go anywhere."""
    if to < now:
        raise ConflictError(f"to: the clock reads {iso(now)}, and cannot go back")
    if now != EARLIEST and to - now > LONGEST_MOVE:
        raise RefusedError(
            f"to: the clock reads {iso(now)}, and moves at most {LONGEST_MOVE.days} days at a "
            "time, because it can never go back"
        )


async def tick(work: UnitOfWork, to: datetime) -> None:
    """Publishes a tick.

    Queues keep their order, so a service that has handled it has handled all earlier messages.
    """
    await work.clock.advance(work.db, to)
    await work.publish(ClockAdvanced(now=to))


class MarketClock:
    def __init__(self, store: Store, market: MarketClient) -> None:
        self._store, self._market = store, market

    @asynccontextmanager
    async def held(self) -> AsyncIterator[None]:
        """Locks the clock for one caller across all replicas.

        The lock is freed if the caller dies.
        """
        async with self._store.pool.acquire() as db, db.transaction():
            if not await db.fetchval(f"SELECT pg_try_advisory_xact_lock({_LOCK})"):
                raise ConflictError("the clock is already being moved; wait for that to finish")
            yield

    async def now(self) -> datetime:
        async with self._store.pool.acquire() as db:
            return await self._store.clock.read(db)

    async def next_deadline(self) -> datetime | None:
        return _next_deadline(await self._reports())

    async def advance_to(self, time: datetime) -> None:
        # The first tick is of the present: it flushes what outside parties have queued.
        now = await self.now()
        while True:
            async with self._store.write() as work:
                await tick(work, now)
            await self._relayed()
            reports = await self.catch_up()
            if now >= time:
                return
            now = max(now, min(time, _next_deadline(reports) or time))

    async def catch_up(self) -> Reports:
        """Returns when everything that had been sent, and all that followed from it, is done.

        Each round waits for what had been sent by the one before. People who keep acting keep the
        counts moving, so the rounds are limited: what is left by then was begun after this call.
        """
        reports = await self._reports()
        for _ in range(MAX_ROUNDS):
            sent = _sent(reports)
            while behind := _behind(reports, sent):
                await asyncio.sleep(_POLL_SECONDS)
                reports |= await self._reports(behind)
                _check_no_deadline_fails(reports)
            if _sent(reports) == sent:
                break
        return reports

    async def _relayed(self) -> None:
        """Waits until the tick has left the outbox.

        Until then, every service would report that it is behind.
        """
        for _ in range(_RELAY_LOOKS):
            await asyncio.sleep(_POLL_SECONDS / 4)
            if not await self._store.pool.fetchval("SELECT EXISTS (SELECT FROM outbox)"):
                return

    async def _reports(self, names: Collection[str] = topics.WITH_ROUTES) -> Reports:
        asked = (self._market.get(name, "/simulation/progress", None) for name in names)
        answers = map(_PROGRESS.validate_python, await asyncio.gather(*asked))
        return dict(zip(names, answers, strict=True))


def _sent(reports: Reports) -> Counter[str]:
    return sum((Counter(report.sent) for report in reports.values()), Counter())


def _behind(reports: Reports, sent: Counter[str]) -> set[str]:
    return {name for name, report in reports.items() if not report.idle} | {
        name
        for route in _COUNTED
        for name in route.receivers
        if reports[name].received.get(route.message.topic, 0)
        < sent[count_for(route.message.topic, name)]
    }


def _check_no_deadline_fails(reports: Reports) -> None:
    for name, report in reports.items():
        if report.failure:
            raise FailedError(f"{name} has a deadline that keeps failing, {report.failure}")


def _next_deadline(reports: Reports) -> datetime | None:
    return min(filter(None, (report.next_deadline for report in reports.values())), default=None)
