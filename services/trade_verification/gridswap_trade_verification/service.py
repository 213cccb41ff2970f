from gridswap.runtime.service import Service
from gridswap.stores import assets, look_aheads, merit_orders
from gridswap_contracts import events, topics
from gridswap_trade_verification import api, handlers

SERVICE = Service(
    name=topics.VERIFICATION,
    schemas=(
        assets.__name__,
        look_aheads.__name__,
        merit_orders.__name__,
        "gridswap_trade_verification",
    ),
    handlers={
        events.AssetsQualified: assets.save,
        events.LookAheadAccepted: look_aheads.save,
        events.MeritOrderAccepted: merit_orders.save,
        events.TradesAgreed: handlers.on_trades_agreed,
    },
    deadlines={handlers.VERIFICATION: handlers.at_verification},
    prune=look_aheads.prune,
    routes=api.routes,
)
