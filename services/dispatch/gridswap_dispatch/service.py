"""The service declares its tables, handlers, deadlines and routes here."""

from gridswap.projections import assets, baselines, factors, look_aheads, merit_orders
from gridswap.runtime.migrate import Schema
from gridswap.runtime.service import Service
from gridswap_contracts import events, topics
from gridswap_dispatch import api, handlers, metrics
from gridswap_dispatch.actions import feeds, walking
from gridswap_dispatch.settings import Settings
from gridswap_dispatch.worker import Sender

SERVICE = Service[Settings](
    name=topics.DISPATCH,
    schemas=(
        merit_orders.SCHEMA,
        baselines.SCHEMA,
        factors.SCHEMA,
        assets.SCHEMA,
        look_aheads.SCHEMA,
        Schema("gridswap_dispatch", __package__),
    ),
    handlers={
        events.FactorsAccepted: handlers.on_factors,
        events.BaselinesDeclared: handlers.on_baselines,
        events.MeritOrderAccepted: handlers.on_merit_order,
        events.TradedListRevised: handlers.on_traded_list,
        events.MovesMetered: handlers.on_moves,
        events.AssetsQualified: handlers.on_assets,
        events.LookAheadAccepted: handlers.on_look_ahead,
        events.ObservationAccepted: handlers.on_observation,
        events.RankingsDrawn: handlers.on_rankings,
        events.TradedListAgreed: handlers.on_traded_list,
        events.TradedListVerified: handlers.on_traded_list,
    },
    deadlines={
        walking.WALK: handlers.at_walk,
        walking.RETRY: handlers.at_retry,
        feeds.FEEDS: feeds.review,
    },
    at_start=feeds.at_start,
    after_restore=handlers.after_restore,
    prune=handlers.prune,
    read_gauges=metrics.read_gauges,
    routes=api.routes,
    worker=Sender.open,
)
