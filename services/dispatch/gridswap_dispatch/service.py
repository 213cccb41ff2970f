from gridswap.runtime.service import Service
from gridswap.stores import assets, look_aheads
from gridswap_contracts import events, topics
from gridswap_dispatch import api, handlers, metrics
from gridswap_dispatch.sender import Sender
from gridswap_dispatch.store import plans

SERVICE = Service(
    name=topics.DISPATCH,
    schemas=(assets.__name__, look_aheads.__name__, "gridswap_dispatch"),
    handlers={
        events.AssetsQualified: assets.save,
        events.LookAheadAccepted: plans.save_look_ahead,
        events.ObservationAccepted: handlers.on_observation,
        events.RankingsDrawn: handlers.on_rankings,
        events.TradedListAgreed: handlers.on_traded_list,
        events.TradedListVerified: handlers.on_traded_list,
    },
    deadlines={handlers.WALK: handlers.at_walk, handlers.RETRY: handlers.at_retry},
    after_restore=handlers.after_restore,
    prune=plans.prune,
    read_gauges=metrics.read_gauges,
    routes=api.routes,
    worker=Sender.open,
)
