from gridswap.runtime.service import Service
from gridswap_anm_gateway import api, handlers, store
from gridswap_contracts import anm, events, topics

SERVICE = Service(
    name=topics.GATEWAY,
    schemas=("gridswap_anm_gateway",),
    handlers={
        anm.MeritOrderIssued: handlers.on_merit_order,
        anm.LookAheadIssued: handlers.on_look_ahead,
        anm.SensitivitiesIssued: handlers.on_sensitivities,
        anm.ConstraintObserved: handlers.on_observation,
        anm.EngagementsReported: handlers.on_engagements,
        events.TradedListAgreed: handlers.on_traded_list,
        events.TradedListVerified: handlers.on_traded_list,
        events.RankingsDrawn: handlers.on_rankings,
        events.TradesSettled: handlers.on_trades_settled,
    },
    prune=store.prune,
    routes=api.routes,
)
