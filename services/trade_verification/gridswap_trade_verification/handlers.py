"""A period is first checked shortly before it starts, and again at each change until it ends."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from gridswap.market.calendar import PERIOD
from gridswap.market_service import UnitOfWork
from gridswap.projections import assets, baselines, factors, failures, look_aheads, merit_orders
from gridswap_contracts import events
from gridswap_trade_verification import actions
from gridswap_trade_verification.rules.verdict import verify
from gridswap_trade_verification.store import assessments, conditions, periods

VERIFICATION = "verification"
LATER_CHECK = "later_check"
CHANGE_TAKES_EFFECT = "change_takes_effect"
WAIT_FOR_LISTS = timedelta(seconds=10)


async def on_trades_agreed(work: UnitOfWork, agreed: events.TradesAgreed) -> None:
    if await periods.add_agreed(work.db, agreed):
        start = agreed.period_start
        await work.schedule(VERIFICATION, start, work.settings.rulebook.final_at(start))


async def on_merit_order(work: UnitOfWork, issue: events.MeritOrderAccepted) -> None:
    await merit_orders.save(work, issue)
    await check_again_at(work, issue.issued_at)


async def on_look_ahead(work: UnitOfWork, run: events.LookAheadAccepted) -> None:
    await look_aheads.save(work, run)
    await check_again_at(work, run.issued_at)


async def on_factors(work: UnitOfWork, issue: events.FactorsAccepted) -> None:
    await factors.save(work, issue)
    await check_again_at(work, issue.issued_at)


async def on_assets(work: UnitOfWork, qualified: events.AssetsQualified) -> None:
    await assets.save(work, qualified)
    await check_again(work)


async def on_baselines(work: UnitOfWork, declared: events.BaselinesDeclared) -> None:
    await baselines.save(work, declared)
    starts = {baseline.period_start for baseline in declared.baselines}
    await _check_now(work, starts.intersection(await periods.still_checked(work)))


async def on_sellers_failed(work: UnitOfWork, failed: events.SellersFailed) -> None:
    await failures.save(work, failed)
    if failed.cover:
        await assessments.save(work, failed.cover)
    await check_again(work)
    ends = {(each.until, each.until) for each in failed.failures if each.until > work.now}
    await work.schedule_all(CHANGE_TAKES_EFFECT, ends)


async def on_cover_assessed(work: UnitOfWork, assessed: events.CoverAssessed) -> None:
    await assessments.save(work, assessed)
    await _check_now(work, {assessed.period_start}.intersection(await periods.still_checked(work)))


async def check_again(work: UnitOfWork) -> None:
    await _check_now(work, await periods.still_checked(work))


async def check_again_at(work: UnitOfWork, moment: datetime) -> None:
    if moment > work.now:
        await work.schedule(CHANGE_TAKES_EFFECT, moment, moment)
    else:
        await check_again(work)


async def _check_now(work: UnitOfWork, starts: Iterable[datetime]) -> None:
    """Sets a deadline for each period, so that a burst of changes is dealt with in one check."""
    await work.schedule_all(LATER_CHECK, [(start, work.now) for start in starts])


async def at_verification(work: UnitOfWork, start: datetime) -> None:
    agreed = await periods.agreed(work.db, start)
    known = await conditions.of(work, agreed)
    if known.are_older_than(agreed) and not known.started:
        # Older lists would cancel wrongly.
        await work.schedule(VERIFICATION, start, work.now + WAIT_FOR_LISTS)
        return

    verified = verify(agreed, known)
    await periods.save_verified(work, verified)
    await work.publish(verified)
    if known.started:
        # The ANM and dispatch are already using the agreed list, which can now only be revised.
        await _check_now(work, [start])
    else:
        await actions.publish_list(work, verified, agreed.merit_model, known, first=True)


async def at_later_check(work: UnitOfWork, start: datetime) -> None:
    if work.now >= start + PERIOD:
        return
    agreed = await periods.agreed(work.db, start)
    known = await conditions.of(work, agreed)
    if known.are_older_than(agreed) and not known.started:
        return  # What is missing sets off another check when it comes.

    earlier = await periods.cancellations(work.db, start)
    verified = verify(agreed, known, earlier)
    await actions.publish_cancellations(work, verified, earlier)
    if known.master.issued_at >= agreed.merit_order_issued_at:
        await actions.publish_list(work, verified, agreed.merit_model, known, first=False)
