from datetime import datetime

from gridswap.runtime.service import Service
from gridswap.runtime.work import Work
from gridswap.stores import assets, baselines, look_aheads, merit_orders
from gridswap_auction import api, handlers
from gridswap_auction.price_ranked import handlers as ranking
from gridswap_auction.reserve import gates, worker
from gridswap_contracts import events, topics


async def at_start(work: Work) -> None:
    await handlers.at_start(work)
    await ranking.at_start(work)


async def at_announcement(work: Work, changed_at: datetime) -> None:
    """What a change to the lists is announced as depends on the design."""
    announce = ranking.at_ranking if work.rulebook.price_ranked else handlers.at_announcement
    await announce(work, changed_at)


SERVICE = Service(
    name=topics.AUCTION,
    schemas=(
        assets.__name__,
        baselines.__name__,
        look_aheads.__name__,
        merit_orders.__name__,
        "gridswap_auction",
    ),
    handlers={
        events.AssetsQualified: handlers.on_assets,
        events.BaselinesDeclared: baselines.save,
        events.LookAheadAccepted: handlers.on_look_ahead,
        events.MeritOrderAccepted: handlers.on_merit_order,
        events.SensitivitiesAccepted: ranking.on_sensitivities,
    },
    deadlines={
        handlers.GATE_CLOSURE: handlers.at_gate_closure,
        handlers.ANNOUNCEMENT: at_announcement,
        ranking.RANKING: ranking.at_ranking,
        ranking.FINAL_RANKING: ranking.at_final_ranking,
        gates.RESERVE_GATE: gates.at_gate_closure,
    },
    at_start=at_start,
    prune=look_aheads.prune,
    routes=api.routes,
    worker=worker.start,
)
