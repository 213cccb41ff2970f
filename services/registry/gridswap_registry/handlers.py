"""Turns the market's events into one notice for each organisation that they concern."""

from collections import defaultdict
from collections.abc import Iterable

from gridswap.market_service import UnitOfWork
from gridswap_contracts import events
from gridswap_contracts.values import Asset
from gridswap_contracts.vocabulary import CancellationReason
from gridswap_registry.rules import notices
from gridswap_registry.rules.organisations import OPERATOR_ID
from gridswap_registry.store import notifications, resources


async def on_opportunities(work: UnitOfWork, opened: events.OpportunitiesOpened) -> None:
    for owner, own in (await _by_owner(work, opened.resource_ids)).items():
        if names := [asset.name for asset in own if asset.qualified]:
            await notifications.give(work, [(owner, notices.opportunities(opened, names))])


async def on_gate_closed(work: UnitOfWork, closed: events.GateClosed) -> None:
    results = {each.resource_id: each for each in closed.results if each.orders}
    await notifications.give(
        work,
        [
            (owner, notices.results(closed.day, [results[asset.resource_id] for asset in own]))
            for owner, own in (await _by_owner(work, results)).items()
        ],
    )


async def on_trades_verified(work: UnitOfWork, verified: events.TradesVerified) -> None:
    reasons: dict[str, set[CancellationReason]] = defaultdict(set)
    for cancelled in verified.cancellations:
        for party in (cancelled.trade.buyer, cancelled.trade.seller):
            reasons[party.resource_id].add(cancelled.reason)
    for owner, own in (await _by_owner(work, reasons)).items():
        names: dict[CancellationReason, list[str]] = defaultdict(list)
        for asset in own:
            for reason in sorted(reasons[asset.resource_id]):
                names[reason].append(asset.name)
        notice = notices.cancellations(verified.period_start, names)
        await notifications.give(work, [(owner, notice)])


async def on_statements(work: UnitOfWork, issued: events.StatementsIssued) -> None:
    ranked = work.settings.rulebook.price_ranked
    await notifications.give(
        work,
        [
            (each.organisation_id, notices.statement(each, price_ranked=ranked))
            for each in issued.statements
        ],
    )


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
    await notifications.give(
        work,
        [
            (own.organisation_id, notices.reserve_results(cleared, own))
            for own in cleared.participants
        ],
    )


async def on_reserve_failed(work: UnitOfWork, failed: events.ReserveAuctionFailed) -> None:
    await notifications.give(work, [(OPERATOR_ID, notices.reserve_failure(failed))])


async def _by_owner(work: UnitOfWork, resource_ids: Iterable[str]) -> dict[str, list[Asset]]:
    owned: dict[str, list[Asset]] = defaultdict(list)
    for asset in (await resources.find(work.db, resource_ids)).values():
        owned[asset.organisation_id].append(asset)
    return owned
