"""A walk brings every asset's instruction into line with what the network needs now."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from gridswap.market.calendar import MINUTE, period_of
from gridswap.market.network import Network
from gridswap.market.rulebook import Rulebook
from gridswap.market_service import UnitOfWork
from gridswap.projections import assets
from gridswap.runtime.database import Db
from gridswap_contracts.events import CoverAssessed, SellersFailed
from gridswap_contracts.fields import LATEST
from gridswap_contracts.safeguards import SellerFailure
from gridswap_contracts.values import Instruction
from gridswap_contracts.vocabulary import InstructionSource
from gridswap_dispatch.rules import assessment, limits
from gridswap_dispatch.rules.bodies import instruction_body
from gridswap_dispatch.rules.calls import Call, Cover
from gridswap_dispatch.rules.holds import Hold
from gridswap_dispatch.rules.instructions import (
    LastInstruction,
    end_of_run,
    instruction_time,
    next_instruction,
)
from gridswap_dispatch.rules.limits import Ability
from gridswap_dispatch.rules.plan import Plan, Wanted
from gridswap_dispatch.rules.retries import RETRY_EVERY, give_up_time
from gridswap_dispatch.rules.runs import Run, after
from gridswap_dispatch.rules.sellers import Seller
from gridswap_dispatch.store import (
    assessments,
    failures,
    holds,
    instructions,
    observations,
    plans,
    runs,
)

WALK = "walk"
RETRY = "retry"


@dataclass(frozen=True)
class Survey:
    """This is what a walk finds, before it instructs anybody."""

    planned: plans.Planned
    network: Network
    among: set[str] | None
    """Only these resources were walked, unless it is None."""
    last_given: dict[str, LastInstruction]
    last_runs: dict[str, Run]
    """These are the last runs of the assets that have limits."""
    wanted: Wanted
    observed_w: dict[str, int]
    """These are the sizes of all the constraints that bind, whether or not they were walked."""
    abilities: dict[str, Ability]
    holds: list[Hold]


def lifetime(rulebook: Rulebook) -> timedelta:
    return rulebook.observation_lifetime_minutes * MINUTE


async def covers(db: Db, now: datetime, rulebook: Rulebook) -> dict[str, Cover]:
    """Returns the relief that each binding constraint is counted as getting. It changes nothing."""
    return (await survey(db, now, rulebook)).wanted.covers


async def survey(db: Db, now: datetime, rulebook: Rulebook, changed: str | None = None) -> Survey:
    """Works out what is wanted of the sellers now.

    If one constraint is all that has `changed` since the last walk, only the resources of the
    constraints connected to it can need a new instruction.
    """
    sizes_w = observed_w = await observations.binding(db, now, lifetime(rulebook))
    planned = await plans.planned(db, now, [*sizes_w, changed] if changed else sizes_w)
    plan, among = planned.plan, None
    if changed and planned.walked:
        reached, among = plan.connected(changed, sizes_w)
        sizes_w = {name: size_w for name, size_w in sizes_w.items() if name in reached}

    limited = plan.limited.keys() if among is None else plan.limited.keys() & among
    last_given = await instructions.last_given(db, now, limited, among)
    last_runs = await runs.latest(db, limited)
    abilities = {
        asset: limits.ability(plan.limited[asset], last_runs.get(asset), now, plan.movements[asset])
        for asset in limited
    }
    if rulebook.safeguards:
        for failed in await failures.in_force(db, now):
            asset = failed.failure.resource_id
            able = abilities.get(asset, Ability())
            abilities[asset] = replace(able, gives_w=min(able.gives_w, failed.failure.gives_w))
        for pace in await assessments.short_paces(db, now):
            able = abilities.get(pace.resource_id, Ability())
            abilities[pace.resource_id] = able.at_pace(pace)

    running = _calls_of(last_given[asset].last for asset in sorted(limited & last_given.keys()))
    held, network = [*(await holds.in_force(db, now)).values()], plan.network(sizes_w)
    wanted = plan.wanted(network, held, abilities, running, automatic=planned.automatic)
    return Survey(
        planned, network, among, last_given, last_runs, wanted, observed_w, abilities, held
    )


async def walk(
    work: UnitOfWork,
    due_at: datetime,
    source: InstructionSource = InstructionSource.AUTOMATIC,
    insist_on: str | None = None,
    changed: str | None = None,
    failed: Sequence[SellerFailure] = (),
) -> list[Instruction]:
    """Walks the list for the present, however late it runs: a stale walk must not move plant.

    `failed` holds the failures whose change set it off, and it publishes them.
    """
    found = await survey(work.db, work.now, work.settings.rulebook, changed)
    safeguards = work.settings.rulebook.safeguards
    plan, last_given, last_runs = found.planned.plan, found.last_given, found.last_runs
    # A walk is never dated before a limit that has since been reached, or it would undo that.
    passed = (limits.last_edge(plan.limited[key], run, work.now) for key, run in last_runs.items())
    time = max((instruction_time(due_at, work.now), *passed))

    wanted: dict[str, list[Call]] = defaultdict(list)
    for call in found.wanted.calls:
        if found.among is None or call.resource_id in found.among:
            wanted[call.resource_id].append(call)
    if starting := wanted.keys() - last_given.keys():
        last_given |= await instructions.last_given(work.db, work.now, starting, starting)

    def change(asset: str) -> Instruction | None:
        stop_by, calls = LATEST, wanted[asset]
        if limited := plan.limited.get(asset):
            volume_w = sum(call.volume_w for call in calls)
            stop_by = limits.latest_stop(
                limited, last_runs.get(asset), time, plan.movements[asset], volume_w
            )
        if safeguards and calls:
            # A later period may have been cancelled since the stop time was sent.
            ends = (end_of_run(call.contract_id, period_of(time), plan.traded) for call in calls)
            stop_by = min(stop_by, *ends)
        previous, insist = last_given.get(asset), asset == insist_on
        return next_instruction(
            previous, calls, plan.traded, time, source, insist=insist, stop_by=stop_by
        )

    if new := list(filter(None, map(change, sorted({*wanted, *last_given})))):
        await issue(work, new, plan.sellers)
        last_runs |= await _record_runs(work.db, new, plan)
    edges = {
        limits.next_edge(plan.limited[asset], run, time)
        for asset, run in last_runs.items()
        if asset in plan.limited
    }
    await work.schedule_all(WALK, [(edge, edge) for edge in edges if edge])
    await _tell_verification(work, found, failed)
    if not found.planned.walked:
        await plans.mark_walked(work.db, found.planned.version)
    return new


async def issue(
    work: UnitOfWork, new: Sequence[Instruction], sellers: Mapping[str, Seller]
) -> None:
    rulebook = work.settings.rulebook
    owned = await assets.find(work.db, (instruction.resource_id for instruction in new))

    def body(instruction: Instruction) -> bytes:
        if asset := owned.get(instruction.resource_id):
            return instruction_body(instruction, asset.name, asset.organisation_name, rulebook)
        listed = filter(None, (sellers.get(share.contract_id) for share in instruction.shares))
        name = next((seller.resource_name for seller in listed), "") or instruction.resource_id
        return instruction_body(instruction, name, name, rulebook)

    await instructions.issue(work, new, {each.instruction_id: body(each) for each in new})
    looks = set(map(give_up_time, new))
    # An unanswered attempt brings a look of its own, but only when its retry is due.
    if rulebook.safeguards and (wait := timedelta(seconds=rulebook.fallback_seconds)) < RETRY_EVERY:
        looks.add(work.now + wait)
    await work.schedule_all(RETRY, [(look, look) for look in looks])


async def _tell_verification(
    work: UnitOfWork, found: Survey, failed: Sequence[SellerFailure]
) -> None:
    """Sends one message, or the ANM's next list would depend on which of two arrived first."""
    cover = await _assess_cover(work, found) if work.settings.rulebook.safeguards else None
    if failed:
        await work.publish(SellersFailed(failures=tuple(failed), cover=cover))
    elif cover:
        await work.publish(cover)


async def _assess_cover(work: UnitOfWork, found: Survey) -> CoverAssessed | None:
    """Saves and returns the assessment, if it has changed."""
    plan = found.planned.plan
    if plan.ranked or not plan.sellers:
        return None
    last = await assessments.last(work.db)
    # With automatic dispatch off, somebody else may be calling the sellers.
    held = found.holds if found.planned.automatic else ()
    gives_w = assessment.limits_w(plan, found.abilities, held)
    if new := assessment.assess(last, plan, gives_w, found.observed_w, found.among, work.now):
        await assessments.save(work.db, new)
    if doubts := [able.in_doubt_until for able in found.abilities.values() if able.in_doubt_until]:
        await work.schedule(WALK, min(doubts), min(doubts))
    return new


async def _record_runs(db: Db, new: Sequence[Instruction], plan: Plan) -> dict[str, Run]:
    last_runs, changed = await runs.latest(db, [each.resource_id for each in new]), {}
    for each in new:
        period = period_of(each.time)
        sold_until = max(
            (end_of_run(call.contract_id, period, plan.traded) for call in _calls_of([each])),
            default=each.time,
        )
        if run := after(last_runs.get(each.resource_id), each, sold_until):
            changed[each.resource_id] = run
    await runs.save(db, changed.values())
    return changed


def _calls_of(given: Iterable[Instruction]) -> list[Call]:
    return [
        Call(part.contract_id, each.resource_id, each.activity, part.volume_w, part.constraint_id)
        for each in given
        for part in each.shares
        if part.volume_w
    ]
