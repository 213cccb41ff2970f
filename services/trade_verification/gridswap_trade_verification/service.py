"""The service declares its tables, handlers, deadlines and routes here."""

from gridswap.projections import assets, baselines, factors, failures, look_aheads, merit_orders
from gridswap.runtime.migrate import Schema
from gridswap.runtime.service import Service
from gridswap_contracts import events, topics
from gridswap_trade_verification import api, handlers
from gridswap_trade_verification.settings import Settings
from gridswap_trade_verification.store import lists

SERVICE = Service[Settings](
    name=topics.VERIFICATION,
    schemas=(
        assets.SCHEMA,
        baselines.SCHEMA,
        factors.SCHEMA,
        failures.SCHEMA,
        look_aheads.SCHEMA,
        merit_orders.SCHEMA,
        Schema("gridswap_trade_verification", __package__),
    ),
    handlers={
        events.AssetsQualified: handlers.on_assets,
        events.BaselinesDeclared: handlers.on_baselines,
        events.CoverAssessed: handlers.on_cover_assessed,
        events.FactorsAccepted: handlers.on_factors,
        events.LookAheadAccepted: handlers.on_look_ahead,
        events.MeritOrderAccepted: handlers.on_merit_order,
        events.SellersFailed: handlers.on_sellers_failed,
        events.TradesAgreed: handlers.on_trades_agreed,
    },
    deadlines={
        handlers.VERIFICATION: handlers.at_verification,
        handlers.LATER_CHECK: handlers.at_later_check,
        handlers.CHANGE_TAKES_EFFECT: handlers.check_again_at,
    },
    at_start=handlers.check_again,
    after_restore=lists.skip_lost_revisions,
    prune=look_aheads.prune,
    routes=api.routes,
)
