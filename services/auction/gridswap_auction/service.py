from gridswap.runtime.service import Service
from gridswap.stores import assets, baselines, look_aheads, merit_orders
from gridswap_auction import api, handlers
from gridswap_auction.reserve import gates, worker
from gridswap_contracts import events, topics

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
    },
    deadlines={
        handlers.GATE_CLOSURE: handlers.at_gate_closure,
        handlers.ANNOUNCEMENT: handlers.at_announcement,
        gates.RESERVE_GATE: gates.at_gate_closure,
    },
    at_start=handlers.at_start,
    routes=api.routes,
    worker=worker.start,
)
