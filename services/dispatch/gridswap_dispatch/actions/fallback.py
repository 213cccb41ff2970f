"""With safeguards, a seller that fails is counted only for what it gives, and the walk goes on."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta

from gridswap.market.calendar import PERIOD, month_of, month_span
from gridswap.market_service import UnitOfWork
from gridswap.projections import assets
from gridswap_contracts.events import SellersFailed
from gridswap_contracts.safeguards import MeteredMove
from gridswap_contracts.values import Asset
from gridswap_contracts.vocabulary import FailureCause
from gridswap_dispatch.actions.walking import RETRY, walk
from gridswap_dispatch.rules.evidence import (
    LAPSE,
    Pace,
    Shortfall,
    paces,
    response_as_sold,
    under_delivery,
    unheard_since,
)
from gridswap_dispatch.rules.failures import FailedEvent, fail, judged_from, suspend, walks_out
from gridswap_dispatch.rules.runs import ON_TIME, Run
from gridswap_dispatch.store import (
    assessments,
    failures,
    former_responses,
    moves,
    runs,
    suspensions,
    tries,
)


async def judge_answers(work: UnitOfWork, due_at: datetime) -> None:
    """Fails the running sellers that have gone unheard for too long."""
    wait = timedelta(seconds=work.settings.rulebook.fallback_seconds)
    unanswered = await tries.of_unanswered(work.db, work.now - wait - LAPSE)
    last_runs = (await runs.latest(work.db, unanswered)).values()
    running = [run for run in last_runs if run.volumes_w[-1] and run.ends_at > work.now]
    known, changed = await _failures_of(work, running), []
    for run in running:
        own = known[run.resource_id]
        if any(
            each.event_start == run.started_at and each.failure.until > work.now for each in own
        ):
            continue
        cleared_at = max((each.failure.until for each in own if each.failure.lifted), default=None)
        made = [each for each in unanswered[run.resource_id] if each.at >= (cleared_at or each.at)]
        if (since := unheard_since(made, work.now)) is None:
            continue
        if since + wait > work.now:
            await work.schedule(RETRY, since + wait, since + wait)
            continue
        heard, instructed_w = await tries.last_heard(work.db, run), run.volumes_w[-1]
        heard_w = heard.volume_w if heard and heard.max_stop_time > work.now else 0
        shortfall = Shortfall(instructed_w, min(instructed_w, heard_w))
        changed.append(fail(run, FailureCause.UNACKNOWLEDGED, shortfall, own, work.now))
    await _record(work, changed, due_at)


async def judge_readings(work: UnitOfWork, new: Iterable[MeteredMove]) -> None:
    """Fails the sellers whose readings around the new ones show too little, and notes paces."""
    spans: dict[str, tuple[datetime, datetime]] = {}
    for move in new:
        start, end = spans.get(move.resource_id, (move.start, move.end))
        spans[move.resource_id] = min(start, move.start - PERIOD), max(end, move.end + PERIOD)
    own_runs, metered = await runs.during(work.db, spans), await moves.during(work.db, spans)
    every_run = [run for own in own_runs.values() for run in own]
    called_at, known = await tries.first_in(work.db, every_run), await _failures_of(work, every_run)
    register = await assets.every(work.db)
    changed: list[FailedEvent | None] = []
    paced: list[Pace] = []
    former, rulebook = await former_responses.of_assets(work.db, own_runs), work.settings.rulebook
    for resource_id, own in own_runs.items():
        asset, failed = register.get(resource_id), known[resource_id]
        responses = {
            run: response_as_sold(run, _response_minutes(asset), former[resource_id], rulebook)
            for run in own
        }
        since = {
            run: max(judged_from(run, failed, work.now), called_at[run] - ON_TIME)
            for run in own
            if run in called_at
        }
        for response in sorted(set(responses.values())):
            changed += (
                fail(run, FailureCause.UNDER_DELIVERY, shortfall, failed, work.now)
                for run, shortfall in under_delivery(since, metered[resource_id], response).items()
                if responses[run] == response
            )
            found = paces(since, metered[resource_id], response)
            paced += (pace for run, pace in found if responses[run] == response)
    before = await _shortfalls(work)
    await assessments.save_paces(work.db, paced)
    walked = await _record(work, changed, work.now)
    if not walked and before != await _shortfalls(work):
        await walk(work, work.now)


async def judge_changes(
    work: UnitOfWork, before: Mapping[str, Asset], after: Mapping[str, Asset]
) -> None:
    """Keeps the response times that were lengthened, and fails the sellers that walk out."""
    lengthened = {
        key: _response_minutes(asset)
        for key, asset in before.items()
        if _response_minutes(asset) < _response_minutes(after[key])
    }
    await former_responses.save(work.db, lengthened, work.now)
    last_runs = await runs.latest(work.db, [key for key in after if after[key].unavailable])
    left = [
        run
        for key, run in last_runs.items()
        if walks_out(run, before.get(key), after[key], work.now)
    ]
    known, changed = await _failures_of(work, left), []
    for run in left:
        shortfall, own = Shortfall(run.volumes_w[-1], 0), known[run.resource_id]
        changed.append(fail(run, FailureCause.UNAVAILABLE, shortfall, own, work.now))
    await _record(work, changed, work.now)


async def _shortfalls(work: UnitOfWork) -> set[tuple[str, bool, int]]:
    short = await assessments.short_paces(work.db, work.now)
    return {(each.resource_id, each.steady, each.percent) for each in short}


def _response_minutes(asset: Asset | None) -> int:
    return (asset.response_minutes if asset else 0) or 0


async def _failures_of(work: UnitOfWork, judged: Sequence[Run]) -> dict[str, list[FailedEvent]]:
    known: dict[str, list[FailedEvent]] = defaultdict(list)
    if judged:
        since = min(run.started_at for run in judged)
        for each in await failures.of_assets(work.db, {run.resource_id for run in judged}, since):
            known[each.failure.resource_id].append(each)
    return known


async def _record(
    work: UnitOfWork, verdicts: Iterable[FailedEvent | None], due_at: datetime
) -> bool:
    """Saves the failures, and returns whether they needed a walk."""
    if not (changed := list(filter(None, verdicts))):
        return False
    await failures.save(work.db, changed)
    months = {(each.failure.resource_id, month_of(each.event_start)) for each in changed}
    for asset, month in sorted(months):
        start, end = month_span(month)
        own = await failures.of_assets(work.db, [asset], start)
        last = (await suspensions.latest(work.db, [asset])).get(asset)
        in_month = [each for each in own if start <= each.event_start < end]
        if suspension := suspend(asset, in_month, last, work.now):
            await suspensions.save(work, suspension)
    failed = tuple(each.failure for each in changed)
    if in_force := any(each.until > work.now for each in failed):
        await walk(work, due_at, failed=failed)
    else:
        await work.publish(SellersFailed(failures=failed))
    return in_force
