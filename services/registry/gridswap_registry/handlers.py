"""Turns the market's events into one notice for each organisation that they concern."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from functools import partial

from gridswap.market_service import UnitOfWork
from gridswap_contracts import events
from gridswap_contracts.event_webhooks import (
    CancelledTrade,
    MarketEvent,
    NewCancellations,
    NewOpportunities,
    NewReserveResults,
    NewResults,
    NewStatement,
)
from gridswap_contracts.values import Asset, Cancellation
from gridswap_registry.rules import alerts, notices
from gridswap_registry.rules.market_events import sides_of
from gridswap_registry.rules.organisations import DNO_ID, OPERATOR_ID
from gridswap_registry.store import event_deliveries, notifications, resources
from gridswap_registry.store.notifications import Fact

Alert = Callable[[str], notices.Notice]
"""Words a notice about a seller, given what its reader calls that seller."""


async def on_opportunities(work: UnitOfWork, opened: events.OpportunitiesOpened) -> None:
    told = []
    for owner, own in (await _by_owner(work, opened.resource_ids)).items():
        if able := {asset.resource_id: asset.name for asset in own if asset.qualified}:
            event = NewOpportunities(
                day=opened.day, gate_closure=opened.gate_closure, resource_ids=tuple(sorted(able))
            )
            told.append((owner, notices.opportunities(opened, list(able.values())), event))
    await _tell(work, told)


async def on_gate_closed(work: UnitOfWork, closed: events.GateClosed) -> None:
    results = {each.resource_id: each for each in closed.results if each.orders}
    told = []
    for owner, own in (await _by_owner(work, results)).items():
        theirs = tuple(results[id] for id in sorted(asset.resource_id for asset in own))
        event = NewResults(day=closed.day, results=theirs)
        told.append((owner, notices.results(closed.day, theirs), event))
    await _tell(work, told)


async def on_standing_orders_failed(work: UnitOfWork, failed: events.StandingOrdersFailed) -> None:
    news = await notifications.untold(
        work, {("unplaced", failed.day, each.standing_order_id): each for each in failed.failures}
    )
    for owner, own in (await _by_owner(work, {each.resource_id for each in news})).items():
        names = {asset.resource_id: asset.name for asset in own}
        theirs = [(names[each.resource_id], each) for each in news if each.resource_id in names]
        await notifications.give(work, [(owner, notices.unplaced(failed.day, theirs))])


async def on_trades_verified(work: UnitOfWork, verified: events.TradesVerified) -> None:
    await _tell_cancelled(work, verified.period_start, verified.cancellations, had_stood=False)


async def on_trades_cancelled(work: UnitOfWork, cancelled: events.TradesCancelled) -> None:
    await _tell_cancelled(work, cancelled.period_start, cancelled.cancellations, had_stood=True)


async def _tell_cancelled(
    work: UnitOfWork, start: datetime, cancelled: Iterable[Cancellation], *, had_stood: bool
) -> None:
    facts: dict[Fact, CancelledTrade] = {
        ("cancelled", start, side.trade_id, side.resource_id): side
        for each in cancelled
        for side in sides_of(each)
    }
    lost: dict[str, list[CancelledTrade]] = defaultdict(list)
    for side in await notifications.untold(work, facts):
        lost[side.resource_id].append(side)
    told = []
    for owner, own in (await _by_owner(work, lost)).items():
        names: dict[notices.Why, list[str]] = defaultdict(list)
        for asset in own:
            for why in sorted({side.cause or side.reason for side in lost[asset.resource_id]}):
                names[why].append(asset.name)
        trades = (side for id in sorted(asset.resource_id for asset in own) for side in lost[id])
        event = NewCancellations(period_start=start, trades=tuple(trades))
        told.append((owner, notices.cancellations(start, names, had_stood=had_stood), event))
    await _tell(work, told)


async def on_buyers_returned(work: UnitOfWork, returned: events.BuyersReturned) -> None:
    start = returned.period_start
    buyers = await notifications.untold(
        work, {("returned", start, t.trade_id): t.buyer.resource_id for t in returned.trades}
    )
    await notifications.give(
        work,
        [
            (owner, notices.buyers_returned(start, [asset.name for asset in own]))
            for owner, own in (await _by_owner(work, buyers)).items()
        ],
    )


async def on_webhook_failing(work: UnitOfWork, failing: events.WebhookFailing) -> None:
    await _alert(work, failing.resource_id, partial(alerts.webhook_failing, failing))


async def on_feed_silent(work: UnitOfWork, silent: events.FeedFellSilent) -> None:
    fact = "silent", silent.constraint_id, silent.last_observed_at
    for notice in await notifications.untold(work, {fact: alerts.feed_silent(silent)}):
        await notifications.give(work, [(OPERATOR_ID, notice), (DNO_ID, notice)])


async def on_sellers_failed(work: UnitOfWork, failed: events.SellersFailed) -> None:
    """A lifting that overtakes its failure tells of both, so that the last word is right."""
    news = await notifications.untold(
        work, {("failed", each.failure_id): each for each in failed.failures}
    )
    for owner, own in (await _by_owner(work, {each.resource_id for each in news})).items():
        # A shared webhook's outage fails a whole fleet at once, which must not be 200 mails.
        if len(own) > notices.MAX_NAMES_SHOWN:
            ids = {asset.resource_id for asset in own}
            first = min(each.failed_at for each in news if each.resource_id in ids)
            alert = alerts.fleet_failed(first, own)
            await notifications.give(
                work, [(owner, alert), (OPERATOR_ID, alerts.for_operator(alert))]
            )
            news = [each for each in news if each.resource_id not in ids]
    for failure in news:
        await _alert(work, failure.resource_id, partial(alerts.seller_failed, failure))
    for failure in await notifications.untold(
        work, {("failure lifted", each.failure_id): each for each in failed.failures if each.lifted}
    ):
        await _alert(work, failure.resource_id, partial(alerts.failure_lifted, failure))


async def on_suspension(work: UnitOfWork, changed: events.SuspensionChanged) -> None:
    resource_id, since = changed.suspension.resource_id, changed.suspension.suspended_at
    facts: dict[Fact, Alert] = {("suspended", resource_id, since): partial(alerts.suspended, since)}
    if changed.suspension.lifted_at:
        facts["suspension lifted", resource_id, since] = partial(alerts.suspension_lifted, since)
    for alert in await notifications.untold(work, facts):
        await _alert(work, resource_id, alert)


async def on_baselines_flagged(work: UnitOfWork, flagged: events.BaselinesFlagged) -> None:
    news = await notifications.untold(
        work, {("flagged", w.resource_id, w.day, w.kind): w for w in flagged.warnings}
    )
    known = await resources.find(work.db, (each.resource_id for each in news))
    names: dict[tuple[date, str], list[str]] = defaultdict(list)
    for each in news:
        names[each.day, each.kind].append(_in_full(each.resource_id, known))
    await notifications.give(
        work, [(OPERATOR_ID, alerts.baselines_flagged(*key, each)) for key, each in names.items()]
    )


async def on_statements(work: UnitOfWork, issued: events.StatementsIssued) -> None:
    ranked, told = work.settings.rulebook.price_ranked, []
    for each in issued.statements:
        event = NewStatement.model_validate(each, from_attributes=True)
        told.append((each.organisation_id, notices.statement(each, price_ranked=ranked), event))
    await _tell(work, told)


async def on_dispute_resolved(work: UnitOfWork, resolved: events.DisputeResolved) -> None:
    await notifications.give(
        work,
        [
            (owner, notices.dispute(resolved, [asset.name for asset in own]))
            for owner, own in (await _by_owner(work, resolved.resource_ids)).items()
        ],
    )


async def on_reserve_unit(work: UnitOfWork, changed: events.ReserveUnitChanged) -> None:
    unit = changed.unit
    if unit.awaiting_decision:
        await notifications.give(work, [(OPERATOR_ID, notices.reserve_unit_awaits(unit))])
    else:
        await notifications.give(work, [(unit.organisation_id, notices.reserve_unit_decided(unit))])


async def on_reserve_cleared(work: UnitOfWork, cleared: events.ReserveAuctionCleared) -> None:
    told = []
    for own in cleared.participants:
        event = NewReserveResults(
            day=cleared.day,
            auction=cleared.auction,
            baskets=own.baskets,
            contracts=own.contracts,
            value_gbp=own.value_gbp,
        )
        told.append((own.organisation_id, notices.reserve_results(cleared, own), event))
    await _tell(work, told)


async def on_reserve_failed(work: UnitOfWork, failed: events.ReserveAuctionFailed) -> None:
    await notifications.give(work, [(OPERATOR_ID, notices.reserve_failure(failed))])


async def _tell(work: UnitOfWork, told: Sequence[tuple[str, notices.Notice, MarketEvent]]) -> None:
    """Tells each organisation's people by a notice, and its program by an event."""
    await notifications.give(work, [(to, notice) for to, notice, _ in told])
    await event_deliveries.queue(work, [(to, event) for to, _, event in told])


async def _alert(work: UnitOfWork, resource_id: str, alert: Alert) -> None:
    """Tells a seller's owner and the market operator."""
    known = await resources.find(work.db, [resource_id])
    owner = [(asset.organisation_id, alert(asset.name)) for asset in known.values()]
    operator = OPERATOR_ID, alerts.for_operator(alert(_in_full(resource_id, known)))
    await notifications.give(work, [*owner, operator])


def _in_full(resource_id: str, known: Mapping[str, Asset]) -> str:
    """Names a resource for the operator. A simulation's invented ones are unknown here."""
    asset = known.get(resource_id)
    return f"{asset.name} ({resource_id}, {asset.organisation_name})" if asset else resource_id


async def _by_owner(work: UnitOfWork, resource_ids: Iterable[str]) -> dict[str, list[Asset]]:
    owned: dict[str, list[Asset]] = defaultdict(list)
    for asset in (await resources.find(work.db, resource_ids)).values():
        owned[asset.organisation_id].append(asset)
    return owned
