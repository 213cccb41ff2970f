"""Dispatch walks again whenever anything that a walk depends on has changed."""

from datetime import datetime, timedelta

from gridswap.market.calendar import PERIOD, period_of
from gridswap.market_service import UnitOfWork
from gridswap.projections import assets, baselines, factors, look_aheads, merit_orders
from gridswap_contracts import events
from gridswap_dispatch.actions import fallback, feeds
from gridswap_dispatch.actions.walking import WALK, walk
from gridswap_dispatch.store import (
    former_responses,
    holds,
    instructions,
    moves,
    observations,
    plans,
    recent,
    runs,
)

# Readings may be a week late, and an asset may need a week to recover.
EVIDENCE_KEPT_FOR = timedelta(days=8)


async def on_traded_list(work: UnitOfWork, drawn: events.TradedList) -> None:
    await plans.save_list(work.db, drawn)
    await _walk_at_both_ends(work, drawn.period_start)
    if work.settings.rulebook.safeguards and drawn.period_start > work.now:
        await _walk_if_listed(work, work.now)  # It may have cut a running seller's run short.


async def on_rankings(work: UnitOfWork, drawn: events.RankingsDrawn) -> None:
    await plans.save_rankings(work.db, drawn)
    await _walk_at_both_ends(work, drawn.period_start)


async def on_look_ahead(work: UnitOfWork, run: events.LookAheadAccepted) -> None:
    await look_aheads.save(work, run)
    await _plan_again(work, run.issued_at)


async def on_merit_order(work: UnitOfWork, issue: events.MeritOrderAccepted) -> None:
    await merit_orders.save(work, issue)
    await _plan_again(work, issue.issued_at)


async def on_factors(work: UnitOfWork, issue: events.FactorsAccepted) -> None:
    await factors.save(work, issue)
    await _plan_again(work, issue.issued_at)


async def on_assets(work: UnitOfWork, qualified: events.AssetsQualified) -> None:
    named = [asset.resource_id for asset in qualified.assets]
    before = await assets.find(work.db, named)
    await assets.save(work, qualified)
    await _plan_again(work, work.now)
    if work.settings.rulebook.safeguards:
        await fallback.judge_changes(work, before, await assets.find(work.db, named))


async def on_baselines(work: UnitOfWork, declared: events.BaselinesDeclared) -> None:
    await baselines.save(work, declared)
    if period_of(work.now) in {each.period_start for each in declared.baselines}:
        await _plan_again(work, work.now)


async def on_observation(work: UnitOfWork, seen: events.ObservationAccepted) -> None:
    await observations.save(work.db, seen, work.now)
    await recent.add_observation(work.db, seen)
    if seen.size_w:
        await feeds.watch(work, seen.time)
    if seen.time <= work.now:
        await walk(work, seen.time, changed=seen.constraint_id)
    else:
        await work.schedule(WALK, seen.time, seen.time)


async def on_moves(work: UnitOfWork, metered: events.MovesMetered) -> None:
    await moves.save(work.db, metered)
    if work.settings.rulebook.safeguards:
        await fallback.judge_readings(work, metered.moves)


async def at_walk(work: UnitOfWork, due_at: datetime) -> None:
    await walk(work, due_at)


async def at_retry(work: UnitOfWork, due_at: datetime) -> None:
    """The commit wakes the sender, which tries again whatever has not run out of time."""
    if work.settings.rulebook.safeguards:
        await fallback.judge_answers(work, due_at)
    if await instructions.time_out_overdue(work):
        # A stop that timed out is given again at the next observation, of any constraint.
        await plans.mark_walked(work.db, None)


async def after_restore(work: UnitOfWork) -> None:
    """Times out pending instructions, releases holds and turns automatic dispatch off.

    An instruction, a hold or an observation in the backup may since have been replaced. So no
    seller is judged by a run that may have been stopped.
    """
    await instructions.time_out_pending(work)
    await holds.release(work.db)
    await holds.set_automatic(work.db, False)
    await runs.end_at_last_instruction(work.db)
    await plans.mark_walked(work.db, None)


async def prune(work: UnitOfWork) -> None:
    await plans.prune(work)
    await recent.prune(work.db, work.now)
    await moves.prune(work.db, work.now - EVIDENCE_KEPT_FOR)
    await runs.prune(work.db, work.now - EVIDENCE_KEPT_FOR)
    # These must reach back to the gate of the oldest run that is kept.
    await former_responses.prune(work.db, work.now - 2 * EVIDENCE_KEPT_FOR)


async def _walk_at_both_ends(work: UnitOfWork, start: datetime) -> None:
    await work.schedule_all(WALK, [(edge, edge) for edge in (start, start + PERIOD)])


async def _plan_again(work: UnitOfWork, in_force_from: datetime) -> None:
    await plans.new_version(work.db)
    await _walk_if_listed(work, max(work.now, in_force_from))


async def _walk_if_listed(work: UnitOfWork, due_at: datetime) -> None:
    # In a period with no list nobody runs, and the list brings its own walk when it comes.
    if await plans.has_list(work.db, period_of(due_at)):
        await work.schedule(WALK, due_at, due_at)
