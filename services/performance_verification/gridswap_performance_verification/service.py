from gridswap.runtime.service import Service
from gridswap.stores import assets, baselines, merit_orders, verified_trades
from gridswap_contracts import events, metering, topics
from gridswap_performance_verification import api, handlers
from gridswap_performance_verification.rules import plain_readings

SERVICE = Service(
    name=topics.PERFORMANCE,
    schemas=(
        assets.__name__,
        baselines.__name__,
        merit_orders.__name__,
        verified_trades.__name__,
        "gridswap_performance_verification",
    ),
    handlers={
        events.AssetsQualified: assets.save,
        events.MeritOrderAccepted: handlers.on_merit_order,
        events.TradesVerified: handlers.on_trades_verified,
        events.InstructionsIssued: handlers.on_instructions,
        events.EngagementsAccepted: handlers.on_engagements,
        metering.ReadingsTaken: handlers.on_readings,
    },
    deadlines={
        handlers.MEASUREMENT: handlers.at_measurement,
        handlers.BASELINE_REVIEW: handlers.at_baseline_review,
    },
    readers={metering.ReadingsTaken: plain_readings.read},
    routes=api.routes,
)
