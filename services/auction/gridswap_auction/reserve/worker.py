"""Clears each auction whose gate has closed. No lock or transaction is held while it solves."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from datetime import datetime

import structlog

from gridswap.market_service import Store
from gridswap.runtime.database import Db, is_outage
from gridswap_auction.metrics import RESERVE_FAILURES, RESERVE_SECONDS
from gridswap_auction.reserve import job
from gridswap_auction.reserve.profile_file import load_profile
from gridswap_auction.reserve.store import RESERVE_LOCK, baskets, buy_orders, leases, publishing
from gridswap_auction.reserve.store.leases import LEASE, Claim
from gridswap_auction.settings import Settings
from gridswap_contracts import events

MOST_ATTEMPTS = 3
# With every id at its longest, these come to about 6 MiB.
CONTRACTS_PER_MESSAGE = 2000
RELEASE_TIMEOUT_SECONDS = 2

log = structlog.get_logger()


class Clearer:
    def __init__(self, store: Store, settings: Settings) -> None:
        self._store, self._settings = store, settings
        self._running: asyncio.Task[None] | None = None
        self._claim: Claim | None = None

    async def step(self) -> None:
        if self._running and not self._running.done():
            return
        self._claim = await leases.claim_next(self._store.pool)
        if self._claim:
            self._running = asyncio.create_task(self._attempt(self._claim))

    async def has_work_due(self, db: Db, _now: datetime) -> bool:
        return await leases.any_to_clear(db)

    async def stop(self) -> None:
        """Hands the auction back, so that the next replica need not wait for the lease to end."""
        if self._claim and self._running and self._running.cancel():
            await asyncio.wait([self._running])
            with _outages_logged():
                async with asyncio.timeout(RELEASE_TIMEOUT_SECONDS):
                    await leases.release(self._store.pool, self._claim, counts_as_an_attempt=False)

    async def _attempt(self, claim: Claim) -> None:
        """Tries to clear the auction.

        After an outage the lease runs out, and the auction is claimed again.
        """
        context = structlog.contextvars.bound_contextvars(day=str(claim.day), auction=claim.auction)
        with context, _outages_logged():
            try:
                if results := await self._solve(claim):
                    await self._publish(claim, results)
            except job.ProcessDiedError as error:
                log.warning("the reserve auction will be cleared again", cause=str(error))
                await leases.release(self._store.pool, claim, counts_as_an_attempt=True)
            except job.ClearingFailedError as error:
                await self._fail(claim, str(error))
            except Exception as error:
                if is_outage(error):
                    raise
                log.exception("the reserve auction met a fault")
                await self._fail(claim, f"the service raised {type(error).__name__}: {error}")

    async def _solve(self, claim: Claim) -> publishing.Results | None:
        """Returns the results, or None if another replica has taken over."""
        if claim.attempts > MOST_ATTEMPTS:
            raise job.ClearingFailedError(
                f"{MOST_ATTEMPTS} attempts were cut short: look at the service's log and memory"
            )
        async with self._store.read() as db:
            task = job.Job(
                claim,
                await baskets.as_json(db, claim.day, claim.auction),
                await buy_orders.as_json(db, claim.day, claim.auction),
                self._settings.reserve_gap,
                self._settings.reserve_time_limit_seconds,
            )
        solving = asyncio.create_task(job.run(task))
        started = time.monotonic()
        try:
            while not (await asyncio.wait([solving], timeout=LEASE.total_seconds() / 3))[0]:
                with _outages_logged():
                    if not await leases.renew(self._store.pool, claim):
                        return None
            return solving.result()
        finally:
            RESERVE_SECONDS.observe(time.monotonic() - started)
            if solving.cancel():
                with suppress(asyncio.CancelledError):
                    await solving

    async def _publish(self, claim: Claim, results: publishing.Results) -> None:
        async with self._store.write(lock=RESERVE_LOCK) as work:
            if not await leases.end(work.db, claim):
                return
            await publishing.save(work, claim, results)
            for first in range(0, len(results.contracts), CONTRACTS_PER_MESSAGE):
                batch = tuple(results.contracts[first : first + CONTRACTS_PER_MESSAGE])
                await work.publish(events.ReserveContractsAwarded(contracts=batch))
            await work.publish(
                events.ReserveAuctionCleared(
                    day=claim.day, auction=claim.auction, participants=results.participants
                )
            )
        log.info("reserve auction cleared", welfare_gbp=str(results.welfare_gbp), gap=results.gap)

    async def _fail(self, claim: Claim, reason: str) -> None:
        log.error("reserve auction failed", reason=reason)
        RESERVE_FAILURES.inc()
        async with self._store.write(lock=RESERVE_LOCK) as work:
            if await leases.end(work.db, claim, reason):
                await work.publish(
                    events.ReserveAuctionFailed(day=claim.day, auction=claim.auction, reason=reason)
                )


@asynccontextmanager
async def start(store: Store, settings: Settings) -> AsyncIterator[Clearer]:
    """Starts the worker.

    A bad profile stops the service now, instead of failing a later request.
    """
    load_profile(settings.reserve_profile)
    clearer = Clearer(store, settings)
    try:
        yield clearer
    finally:
        await clearer.stop()


@contextmanager
def _outages_logged() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not is_outage(error):
            raise
        log.exception("the reserve auction's clearing met an outage")
