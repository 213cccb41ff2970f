"""What the gateway does with each message."""

from gridswap.market.timestamps import check_not_from_the_future
from gridswap.market.units import watts_from_kw
from gridswap.market_service import UnitOfWork
from gridswap_anm_gateway import rules, store
from gridswap_contracts import anm, events


async def on_merit_order(work: UnitOfWork, issue: anm.MeritOrderIssued) -> None:
    check_not_from_the_future("timestamp", issue.timestamp, work.now)
    accepted = rules.accept_merit_order(issue)
    await store.record_incoming(work)
    if await store.is_new_issue(work.db, accepted):
        await work.publish(accepted)


async def on_look_ahead(work: UnitOfWork, run: anm.LookAheadIssued) -> None:
    check_not_from_the_future("timestamp", run.timestamp, work.now)
    accepted = rules.accept_look_ahead(run, work.settings.rulebook.look_ahead_block_minutes)
    await store.record_incoming(work)
    overtaken = await store.is_superseded(work.db, accepted)
    if not overtaken and await store.is_new_issue(work.db, accepted):
        await work.publish(accepted)


async def on_sensitivities(work: UnitOfWork, issue: anm.SensitivitiesIssued) -> None:
    check_not_from_the_future("timestamp", issue.timestamp, work.now)
    versions = rules.accept_factors(issue), rules.accept_sensitivities(issue)
    await store.record_incoming(work)
    for accepted in versions:
        if await store.is_new_issue(work.db, accepted):
            await work.publish(accepted)


async def at_start(work: UnitOfWork) -> None:
    """Publishes the factors that an older release accepted, which only the auction was sent."""
    if issue := await store.factors_not_yet_published(work.db):
        accepted = rules.accept_factors(issue)
        if await store.is_new_issue(work.db, accepted):
            await work.publish(accepted)


async def on_observation(work: UnitOfWork, seen: anm.ConstraintObserved) -> None:
    check_not_from_the_future("time", seen.time, work.now)
    await work.publish(
        events.ObservationAccepted(
            version=await store.record_incoming(work),
            time=seen.time,
            constraint_id=seen.constraint_id,
            size_w=watts_from_kw(seen.size_kw),
        )
    )


async def on_engagements(work: UnitOfWork, report: anm.EngagementsReported) -> None:
    engagements = rules.accept_engagements(report.rows)
    version = await store.record_incoming(work)
    await work.publish(events.EngagementsAccepted(version=version, engagements=engagements))


async def on_traded_list(work: UnitOfWork, drawn: events.TradedList) -> None:
    message = anm.TradedListIssued(
        period=drawn.period_start,
        revision=rules.revision_of(drawn),
        timestamp=drawn.drawn_at,
        rows=rules.merit_order_rows(drawn.rows),
    )
    await store.send_if_changed(work, message)


async def on_rankings(work: UnitOfWork, drawn: events.RankingsDrawn) -> None:
    message = anm.RankingIssued(
        period=drawn.period_start,
        revision=drawn.revision,
        timestamp=drawn.drawn_at,
        rows=rules.rank_rows(drawn.rankings),
    )
    await store.send_if_changed(work, message)


async def on_trades_settled(work: UnitOfWork, settled: events.TradesSettled) -> None:
    message = anm.TradesReportIssued(
        period=settled.period_start,
        revision=settled.revision,
        complete=settled.complete,
        rows=rules.trades_report(settled.settlements),
    )
    await store.send_if_changed(work, message)
