from gridswap.runtime.service import Service
from gridswap.stores import assets, verified_trades
from gridswap_contracts import events, topics
from gridswap_settlement import api, handlers
from gridswap_settlement.store import settlements

SERVICE = Service(
    name=topics.SETTLEMENT,
    schemas=(assets.__name__, verified_trades.__name__, "gridswap_settlement"),
    handlers={
        events.AssetsQualified: handlers.on_assets,
        events.TradesVerified: handlers.on_trades_verified,
        events.DeliveryMeasured: handlers.on_delivery,
        events.ReserveContractsAwarded: handlers.on_reserve_contracts,
    },
    deadlines={
        handlers.STATEMENTS: handlers.at_statements,
        handlers.RESERVE_WINDOW_END: handlers.at_reserve_window_end,
    },
    after_restore=settlements.skip_lost_revisions,
    routes=api.routes,
)
