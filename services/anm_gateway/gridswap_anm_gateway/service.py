"""The service declares its tables, handlers, deadlines and routes here."""

from gridswap.runtime.migrate import Schema
from gridswap.runtime.service import Service
from gridswap_anm_gateway import api, handlers, store
from gridswap_anm_gateway.settings import Settings
from gridswap_contracts import anm, events, topics


async def _not_yet(_work: object, _message: object) -> None: ...


SERVICE = Service[Settings](
    name=topics.GATEWAY,
    schemas=(Schema("gridswap_anm_gateway", __package__),),
    handlers={
        events.TradedListRevised: _not_yet,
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
