"""One deadline watches every constraint's feed, for silence and for observations that lapse."""

from datetime import datetime, timedelta

from gridswap.market_service import UnitOfWork
from gridswap_contracts.events import FeedFellSilent
from gridswap_contracts.fields import EARLIEST
from gridswap_dispatch.actions.walking import lifetime, walk
from gridswap_dispatch.store import observations

FEEDS = "feeds"
# An observation exactly 30 minutes after the last is still in time.
SILENT_AFTER = timedelta(minutes=30, seconds=1)


async def watch(work: UnitOfWork, observed_at: datetime) -> None:
    """Makes sure of a review by the time that an observation could first need one."""
    await _review_by(work, observed_at + min(SILENT_AFTER, lifetime(work.settings.rulebook)))


async def at_start(work: UnitOfWork) -> None:
    """The lifetime may have changed, or the observations may be from a release that had none."""
    if await observations.standing(work.db, work.now):
        await _review_by(work, work.now)


async def review(work: UnitOfWork, _about: datetime) -> None:
    lasts, lapses = lifetime(work.settings.rulebook), []
    edges: list[datetime] = []
    for seen, reported in await observations.standing(work.db, work.now):
        lapses_at, silent_at = seen.time + lasts, seen.time + SILENT_AFTER
        if lapses_at <= work.now:
            lapses.append(lapses_at)
        elif silent_at <= work.now and not reported:
            await observations.mark_silence_reported(work.db, seen)
            await work.publish(
                FeedFellSilent(
                    constraint_id=seen.constraint_id, last_observed_at=seen.time, size_w=seen.size_w
                )
            )
        edges += (edge for edge in (silent_at, lapses_at) if edge > work.now)
    if lapses:
        await walk(work, max(lapses))
    if edges:
        await _review_by(work, min(edges))


async def _review_by(work: UnitOfWork, due_at: datetime) -> None:
    # With a constant `about` there is only ever one row, and it keeps the earliest time.
    await work.schedule(FEEDS, EARLIEST, due_at)
