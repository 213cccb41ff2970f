from gridswap.runtime.service import Service
from gridswap.stores import assets, baselines, look_aheads, merit_orders
from gridswap_auction import api, handlers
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
        events.AssetsQualified: assets.save,
        events.BaselinesDeclared: baselines.save,
        events.LookAheadAccepted: look_aheads.save,
        events.MeritOrderAccepted: merit_orders.save,
    },
    deadlines={handlers.GATE_CLOSURE: handlers.at_gate_closure},
    routes=api.routes,
)
