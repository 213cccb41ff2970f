"""The service declares its tables, handlers, deadlines and routes here."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from gridswap.market_service import Store, UnitOfWork
from gridswap.runtime.migrate import Schema
from gridswap.runtime.service import Service
from gridswap_contracts import events, topics
from gridswap_registry import api, handlers, oidc
from gridswap_registry.actions import qualification, unavailability
from gridswap_registry.contract import contract_in_force
from gridswap_registry.event_sender import sending_events
from gridswap_registry.settings import Settings
from gridswap_registry.signing import check_keys
from gridswap_registry.store import (
    account_links,
    account_mails,
    audit_trail,
    event_deliveries,
    invitations,
    notifications,
    sessions,
    sso,
    throttle,
)
from gridswap_registry.worker import Mailer


@asynccontextmanager
async def _start(store: Store, settings: Settings) -> AsyncIterator[Mailer]:
    """Checks the settings, starts to send events, and yields the mailer.

    A wrong setting stops the service now, instead of failing a request later.
    """
    check_keys(settings)
    oidc.check_settings(settings)
    contract_in_force(settings)
    mailer = Mailer(store, settings)
    async with sending_events(store, settings):
        yield mailer


async def _after_restore(work: UnitOfWork) -> None:
    await sessions.end_after_restore(work)
    await account_links.void_after_restore(work)


async def _prune(work: UnitOfWork) -> None:
    await account_links.prune(work)
    await account_mails.prune(work)
    await sessions.prune(work)
    await invitations.prune(work)
    await sso.prune(work)
    await notifications.prune(work)
    await event_deliveries.prune(work)
    await unavailability.prune(work)
    await throttle.forget_expired(work.db, work.clock.wall())


SERVICE = Service[Settings](
    name=topics.REGISTRY,
    schemas=(Schema("gridswap_registry", __package__),),
    handlers={
        events.TradesCancelled: handlers.on_trades_cancelled,
        events.BuyersReturned: handlers.on_buyers_returned,
        events.WebhookFailing: handlers.on_webhook_failing,
        events.FeedFellSilent: handlers.on_feed_silent,
        events.SellersFailed: handlers.on_sellers_failed,
        events.SuspensionChanged: handlers.on_suspension,
        events.BaselinesFlagged: handlers.on_baselines_flagged,
        events.OpportunitiesOpened: handlers.on_opportunities,
        events.GateClosed: handlers.on_gate_closed,
        events.StandingOrdersFailed: handlers.on_standing_orders_failed,
        events.TradesVerified: handlers.on_trades_verified,
        events.StatementsIssued: handlers.on_statements,
        events.DisputeResolved: handlers.on_dispute_resolved,
        events.ReserveUnitChanged: handlers.on_reserve_unit,
        events.ReserveAuctionCleared: handlers.on_reserve_cleared,
        events.ReserveAuctionFailed: handlers.on_reserve_failed,
        events.ActionTaken: audit_trail.append,
    },
    at_start=qualification.publish_missing_capacities,
    after_restore=_after_restore,
    prune=_prune,
    routes=api.routes,
    worker=_start,
)
