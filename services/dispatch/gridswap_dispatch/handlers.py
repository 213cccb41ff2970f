"""Automatic dispatch: at each observation and each period's start, walk the list."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from gridswap.market.calendar import PERIOD
from gridswap.market_service import UnitOfWork
from gridswap.projections import assets
from gridswap_contracts.events import MovesMetered, ObservationAccepted, RankingsDrawn, TradedList
from gridswap_contracts.values import Instruction
from gridswap_contracts.vocabulary import InstructionSource
from gridswap_dispatch.rules.instructions import instruction_time, next_instruction
from gridswap_dispatch.rules.retries import give_up_time
from gridswap_dispatch.rules.sellers import Seller
from gridswap_dispatch.rules.signing import instruction_body
from gridswap_dispatch.store import holds, instructions, moves, observations, plans

WALK = "walk"
RETRY = "retry"
# Readings may be a week late, and an asset may need a week to recover.
EVIDENCE_KEPT_FOR = timedelta(days=8)


async def on_traded_list(work: UnitOfWork, drawn: TradedList) -> None:
    await plans.save_list(work.db, drawn)
    await _walk_at_both_ends(work, drawn.period_start)


async def on_rankings(work: UnitOfWork, drawn: RankingsDrawn) -> None:
    await plans.save_rankings(work.db, drawn)
    await _walk_at_both_ends(work, drawn.period_start)


async def _walk_at_both_ends(work: UnitOfWork, start: datetime) -> None:
    await work.schedule_all(WALK, [(edge, edge) for edge in (start, start + PERIOD)])


async def on_observation(work: UnitOfWork, seen: ObservationAccepted) -> None:
    await observations.save(work.db, seen, work.now)
    if seen.time <= work.now:
        await walk(work, seen.time, changed=seen.constraint_id)
    else:
        await work.schedule(WALK, seen.time, seen.time)


async def on_moves(work: UnitOfWork, metered: MovesMetered) -> None:
    await moves.save(work.db, metered)


async def prune(work: UnitOfWork) -> None:
    await plans.prune(work)
    await moves.prune(work.db, work.now - EVIDENCE_KEPT_FOR)


async def at_walk(work: UnitOfWork, due_at: datetime) -> None:
    await walk(work, due_at)


async def walk(
    work: UnitOfWork,
    due_at: datetime,
    source: InstructionSource = InstructionSource.AUTOMATIC,
    insist_on: str | None = None,
    changed: str | None = None,
) -> list[Instruction]:
    """Walks the list for the present, however late it runs: a stale walk must not move plant.

    If one constraint is all that has `changed` since the last walk, only its resources can need a
    new instruction.
    """
    sizes_w = await observations.binding(work.db, work.now)
    named = [*sizes_w, changed] if changed else sizes_w
    plan, version, walked, automatic = await plans.planned(work.db, work.now, named)
    among = plan.resources[changed] if changed and walked else None
    held = await holds.in_force(work.db, work.now)
    wanted = plan.wanted(sizes_w if automatic else {}, held.values(), among)

    last_given = await instructions.last_given(work.db, work.now, wanted, among)
    time = instruction_time(due_at, work.now)
    changes = (
        next_instruction(
            last_given.get(asset),
            wanted[asset],
            plan.traded,
            time,
            source,
            insist=asset == insist_on,
        )
        for asset in sorted({*wanted, *last_given})
    )
    if new := [instruction for instruction in changes if instruction]:
        await issue(work, new, plan.sellers)
    if not walked:
        await plans.mark_walked(work.db, version)
    return new


async def at_retry(work: UnitOfWork, _due_at: datetime) -> None:
    """The commit wakes the sender, which tries again whatever has not run out of time."""
    if await instructions.time_out_overdue(work):
        # A stop that timed out is given again at the next observation, of any constraint.
        await plans.mark_walked(work.db, None)


async def after_restore(work: UnitOfWork) -> None:
    """Times out pending instructions, releases holds and turns automatic dispatch off.

    An instruction, a hold or an observation in the backup may since have been replaced.
    """
    await instructions.time_out_pending(work)
    await holds.release(work.db)
    await holds.set_automatic(work.db, False)
    await plans.mark_walked(work.db, None)


async def issue(
    work: UnitOfWork, new: Sequence[Instruction], sellers: Mapping[str, Seller]
) -> None:
    owned = await assets.find(work.db, (instruction.resource_id for instruction in new))

    def body(instruction: Instruction) -> bytes:
        if asset := owned.get(instruction.resource_id):
            return instruction_body(
                instruction, asset.name, asset.organisation_name, work.settings.rulebook
            )
        listed = filter(None, (sellers.get(share.contract_id) for share in instruction.shares))
        name = next((seller.resource_name for seller in listed), "") or instruction.resource_id
        return instruction_body(instruction, name, name, work.settings.rulebook)

    await instructions.issue(work, new, {each.instruction_id: body(each) for each in new})
    await work.schedule_all(RETRY, {(end, end) for end in map(give_up_time, new)})
