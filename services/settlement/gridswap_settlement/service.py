"""The service declares its tables, handlers, deadlines and routes here."""

from gridswap.projections import assets, failures, verified_trades
from gridswap.runtime.migrate import Schema
from gridswap.runtime.service import Service
from gridswap_contracts import events, topics
from gridswap_settlement import api, handlers
from gridswap_settlement.settings import Settings
from gridswap_settlement.store import settlements

SERVICE = Service[Settings](
    name=topics.SETTLEMENT,
    schemas=(
        assets.SCHEMA,
        failures.SCHEMA,
        verified_trades.SCHEMA,
        Schema("gridswap_settlement", __package__),
    ),
    handlers={
        events.TradesCancelled: handlers.on_trades_cancelled,
        events.SellersFailed: handlers.on_sellers_failed,
        events.AssetsQualified: handlers.on_assets,
        events.TradesVerified: handlers.on_trades_verified,
        events.DeliveryMeasured: handlers.on_delivery,
        events.CurtailmentEstimated: handlers.on_estimate,
        events.ReserveContractsAwarded: handlers.on_reserve_contracts,
    },
    deadlines={
        handlers.STATEMENTS: handlers.at_statements,
        handlers.RESERVE_WINDOW_END: handlers.at_reserve_window_end,
    },
    after_restore=settlements.skip_lost_revisions,
    routes=api.routes,
)
