"""The service declares its tables, handlers, deadlines and routes here."""

from gridswap.projections import assets, baselines, merit_orders, verified_trades
from gridswap.runtime.migrate import Schema
from gridswap.runtime.service import Service
from gridswap_contracts import events, metering, topics
from gridswap_performance_verification import api, handlers, standing
from gridswap_performance_verification.rules import plain_readings
from gridswap_performance_verification.settings import Settings

SERVICE = Service[Settings](
    name=topics.PERFORMANCE,
    schemas=(
        assets.SCHEMA,
        baselines.SCHEMA,
        merit_orders.SCHEMA,
        verified_trades.SCHEMA,
        Schema("gridswap_performance_verification", __package__),
    ),
    handlers={
        events.ObservationAccepted: handlers.on_observation,
        events.TradesCancelled: handlers.on_trades_cancelled,
        events.AssetsQualified: handlers.on_assets,
        events.MeritOrderAccepted: handlers.on_merit_order,
        events.TradesVerified: handlers.on_trades_verified,
        events.InstructionsIssued: handlers.on_instructions,
        events.EngagementsAccepted: handlers.on_engagements,
        metering.ReadingsTaken: handlers.on_readings,
    },
    deadlines={
        handlers.MEASUREMENT: handlers.at_measurement,
        handlers.BASELINE_REVIEW: handlers.at_baseline_review,
        handlers.OBSERVATION_PRUNING: handlers.at_observation_pruning,
        standing.RENEWAL: standing.at_renewal,
    },
    readers={metering.ReadingsTaken: plain_readings.read},
    routes=api.routes,
)
