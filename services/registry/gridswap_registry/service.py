from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from gridswap.runtime.service import Service
from gridswap.runtime.settings import Settings
from gridswap.runtime.work import Store, Work
from gridswap_contracts import events, topics
from gridswap_registry import api, handlers
from gridswap_registry.contract import contract_in_force
from gridswap_registry.mailer import Mailer
from gridswap_registry.signing import check_keys
from gridswap_registry.store import audit_trail, invitations, notifications, sessions, throttle


@asynccontextmanager
async def _start(store: Store, settings: Settings) -> AsyncIterator[Mailer]:
    """A wrong setting stops the service now, and not somebody's request later."""
    check_keys(settings)
    contract_in_force(settings)
    yield Mailer(store, settings)


async def _prune(work: Work) -> None:
    await sessions.prune(work)
    await invitations.prune(work)
    await notifications.prune(work)
    await throttle.forget_expired(work.db, work.clock.wall())


SERVICE = Service(
    name=topics.REGISTRY,
    schemas=("gridswap_registry",),
    handlers={
        events.OpportunitiesOpened: handlers.on_opportunities,
        events.GateClosed: handlers.on_gate_closed,
        events.TradesVerified: handlers.on_trades_verified,
        events.StatementsIssued: handlers.on_statements,
        events.DisputeResolved: handlers.on_dispute_resolved,
        events.ReserveUnitChanged: handlers.on_reserve_unit,
        events.ReserveAuctionCleared: handlers.on_reserve_cleared,
        events.ReserveAuctionFailed: handlers.on_reserve_failed,
        events.ActionTaken: audit_trail.append,
    },
    after_restore=sessions.end_after_restore,
    prune=_prune,
    routes=api.routes,
    worker=_start,
)
