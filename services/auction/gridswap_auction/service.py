"""The service declares its tables, handlers, deadlines and routes here."""

from datetime import datetime

import structlog

from gridswap.market_service import UnitOfWork
from gridswap.projections import assets, baselines, factors, look_aheads, merit_orders
from gridswap.runtime.migrate import Schema
from gridswap.runtime.service import Service
from gridswap_auction import api
from gridswap_auction.price_ranked import handlers as ranking
from gridswap_auction.reserve import worker
from gridswap_auction.reserve.actions import gates
from gridswap_auction.reserve.store import RESERVE_LOCK
from gridswap_auction.settings import Settings
from gridswap_auction.trading import handlers, hindsight
from gridswap_contracts import events, topics

log = structlog.get_logger()


async def at_start(work: UnitOfWork) -> None:
    if not work.settings.rulebook.safeguards:
        log.warning(
            "this market keeps the trial's policy, with no fallback, cover or price ceiling",
            remedy="set safeguards = true in market.toml",
        )
    await handlers.at_start(work)
    await ranking.at_start(work)


async def at_announcement(work: UnitOfWork, changed_at: datetime) -> None:
    """Announces a change to the lists, in the form that the market's design calls for."""
    announce = (
        ranking.at_ranking if work.settings.rulebook.price_ranked else handlers.at_announcement
    )
    await announce(work, changed_at)


async def prune(work: UnitOfWork) -> None:
    await look_aheads.prune(work)
    await hindsight.prune(work)


SERVICE = Service[Settings](
    name=topics.AUCTION,
    schemas=(
        factors.SCHEMA,
        assets.SCHEMA,
        baselines.SCHEMA,
        look_aheads.SCHEMA,
        merit_orders.SCHEMA,
        Schema("gridswap_auction", __package__),
    ),
    handlers={
        events.FactorsAccepted: handlers.on_factors,
        events.SuspensionChanged: handlers.on_suspension,
        events.AssetsQualified: handlers.on_assets,
        events.BaselinesDeclared: ranking.on_baselines,
        events.LookAheadAccepted: handlers.on_look_ahead,
        events.MeritOrderAccepted: handlers.on_merit_order,
        events.ObservationAccepted: hindsight.on_observation,
        events.SensitivitiesAccepted: handlers.on_sensitivities,
    },
    deadlines={
        handlers.GATE_CLOSURE: handlers.at_gate_closure,
        handlers.ANNOUNCEMENT: at_announcement,
        hindsight.ESTIMATE: hindsight.at_estimate,
        ranking.RANKING: ranking.at_ranking,
        ranking.FINAL_RANKING: ranking.at_final_ranking,
        gates.RESERVE_GATE: gates.at_gate_closure,
    },
    other_locks={RESERVE_LOCK: [gates.RESERVE_GATE]},
    at_start=at_start,
    prune=prune,
    routes=api.routes,
    worker=worker.start,
)
