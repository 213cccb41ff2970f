"""Small invented market days."""

from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal

from gridswap.market.calendar import DAY, PERIOD, delivery_day
from gridswap.market.rulebook import Rulebook
from gridswap_contracts.anm import (
    ConstraintObserved,
    LookAheadIssued,
    LookAheadRow,
    MeritOrderIssued,
    MeritOrderRow,
)
from gridswap_contracts.values import Order, Settlement
from gridswap_contracts.vocabulary import (
    Activity,
    ContractType,
    Role,
    SettlementStatus,
    Side,
    Unit,
)
from gridswap_tools.clearing.trading import clear
from gridswap_tools.results.outcome import TradeOutcome
from gridswap_tools.scenario.inputs import Scenario, Submission

NOON = datetime(2026, 6, 16, 11, tzinfo=UTC)
RULEBOOK = Rulebook()
AWKWARD_NAME = 'Ynys Môn <b>£ $x$ "&amp;" {{ 7 * 7 }}'


def site(resource_id, name=None, contract_type=None):
    """Ids that start with B are buyers, and the rest are flexible sellers. Each holds 2 MW."""
    buys = resource_id.startswith("B")
    return {
        "resource_id": resource_id,
        "resource_name": f"Site {resource_id}" if name is None else name,
        "contract_id": f"K-{resource_id}",
        "contract_operation_type": contract_type
        or (ContractType.GENERATION if buys else ContractType.FLEXIBLE),
        "role": Role.BUYER if buys else Role.SELLER,
        "value": 2000,
        "units": Unit.KW,
        "mec_kw": 2000,
        "mic_kw": 2000,
        "registered": True,
    }


def order(resource_id, price, mw="1", at=NOON, on="North", activity=Activity.GENERATION_TURN_DOWN):
    bids = resource_id.startswith("B")
    return Order(
        order_id=f"{resource_id}-{on}-{at:%d%H%M}",
        contract_id=f"K-{resource_id}",
        constraint_id=on,
        period_start=at,
        side=Side.BID if bids else Side.OFFER,
        volume_mw=Decimal(mw),
        all_in_price=Decimal(price),
        availability_price=Decimal(10),
        activity=None if bids else activity,
    )


def scenario(orders=(), sites=None, forecast_kw=None, observed_kw=None):
    """Unless told otherwise, 3 MW is forecast wherever there is an order."""
    sites = sites or [site(resource_id) for resource_id in ("B1", "B2", "S1", "S2")]
    if forecast_kw is None:
        forecast_kw = {(o.constraint_id, o.period_start): 3000 for o in orders}
    issued = min((at for _, at in forecast_kw), default=NOON) - 2 * DAY
    rows = [MeritOrderRow(order=n, **fields) for n, fields in enumerate(sites, 1)]
    resource_ids = [row.resource_id for row in rows]
    forecasts = [
        LookAheadRow(period=at, constraint_id=on, size=kw, units=Unit.KW, resource_ids=resource_ids)
        for (on, at), kw in forecast_kw.items()
    ]
    return Scenario(
        name="A test day",
        rulebook=RULEBOOK,
        merit_orders=(MeritOrderIssued(timestamp=issued, rows=rows),),
        look_aheads=(LookAheadIssued(timestamp=issued, rows=forecasts),),
        submissions=tuple(
            Submission(o, RULEBOOK.gate_for(delivery_day(o.period_start)) - PERIOD) for o in orders
        ),
        observations=tuple(
            ConstraintObserved(time=at, constraint_id=on, size_kw=kw)
            for (on, at), kw in (observed_kw or {}).items()
        ),
    )


def two_trades(at=NOON, on="North"):
    """B1 buys 1 MW from S1 at £100, and B2 buys 1 MW from S2 at £80."""
    prices = {"B1": 100, "B2": 80, "S1": 40, "S2": 50}
    return [order(resource_id, price, at=at, on=on) for resource_id, price in prices.items()]


def played(day, **fulfilment):
    """Every seller is called in full and delivers the share given, or all. None awaits data."""
    outcome = clear(day)
    trades = [traded.trade for traded in outcome.trades]
    return replace(
        outcome,
        trades=tuple(TradeOutcome(trade, "verified") for trade in trades),
        settlements=tuple(_settled(t, fulfilment.get(t.seller.resource_id, 1)) for t in trades),
    )


def _settled(trade, share):
    instructed = Decimal(trade.volume_w) / 2_000_000
    if share is None:
        return Settlement(trade, SettlementStatus.AWAITING_DATA, instructed, None, None, None, None)
    delivered = instructed * Decimal(share)
    return Settlement(
        trade,
        SettlementStatus.SETTLED,
        instructed,
        delivered,
        Decimal(share),
        round(trade.availability_price * delivered, 2),
        round(trade.utilisation_price * delivered, 2),
    )


def awkwardly_named_day():
    sites = [site("B1", AWKWARD_NAME), site("B2", "W" * 256), site("S1", "</svg><i>"), site("S2")]
    orders = [*two_trades(on="<u>North"), *two_trades(NOON + DAY), order("<s>", 10)]
    return replace(scenario(orders, sites), name="</title><script>")
