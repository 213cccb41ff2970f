"""The service declares its tables, handlers, deadlines and routes here."""

from gridswap.projections import assets, baselines, factors, look_aheads, merit_orders
from gridswap.runtime.migrate import Schema
from gridswap.runtime.service import Service
from gridswap_contracts import events, topics
from gridswap_trade_verification import api, handlers
from gridswap_trade_verification.settings import Settings


async def _not_yet(_work: object, _message: object) -> None: ...


SERVICE = Service[Settings](
    name=topics.VERIFICATION,
    schemas=(
        baselines.SCHEMA,
        factors.SCHEMA,
        assets.SCHEMA,
        look_aheads.SCHEMA,
        merit_orders.SCHEMA,
        Schema("gridswap_trade_verification", __package__),
    ),
    handlers={
        events.FactorsAccepted: factors.save,
        events.BaselinesDeclared: baselines.save,
        events.SellersFailed: _not_yet,
        events.AssetsQualified: assets.save,
        events.LookAheadAccepted: look_aheads.save,
        events.MeritOrderAccepted: merit_orders.save,
        events.TradesAgreed: handlers.on_trades_agreed,
    },
    deadlines={handlers.VERIFICATION: handlers.at_verification},
    prune=look_aheads.prune,
    routes=api.routes,
)
