"""The service declares its tables, handlers, deadlines and routes here."""

from gridswap.runtime.migrate import Schema
from gridswap.runtime.service import Service
from gridswap_anm_gateway import api, handlers, metrics, store
from gridswap_anm_gateway.settings import Settings
from gridswap_contracts import anm, events, topics

SERVICE = Service[Settings](
    name=topics.GATEWAY,
    schemas=(Schema("gridswap_anm_gateway", __package__),),
    handlers={
        anm.MeritOrderIssued: handlers.on_merit_order,
        anm.LookAheadIssued: handlers.on_look_ahead,
        anm.SensitivitiesIssued: handlers.on_sensitivities,
        anm.ConstraintObserved: handlers.on_observation,
        anm.EngagementsReported: handlers.on_engagements,
        events.TradedListAgreed: handlers.on_traded_list,
        events.TradedListVerified: handlers.on_traded_list,
        events.TradedListRevised: handlers.on_traded_list,
        events.RankingsDrawn: handlers.on_rankings,
        events.TradesSettled: handlers.on_trades_settled,
    },
    at_start=handlers.at_start,
    prune=store.prune,
    read_gauges=metrics.read_gauges,
    routes=api.routes,
)
