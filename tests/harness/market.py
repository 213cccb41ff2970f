"""Invented market data, in a few words each. The default is one period of excess generation."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal

from gridswap.market.merit_order import MeritOrder
from gridswap.market.network import Factors
from gridswap.market.outlook import Outlook
from gridswap.market.rulebook import Rulebook
from gridswap.market.units import watts_from_mw
from gridswap_anm_gateway.rules import accept_look_ahead, accept_merit_order
from gridswap_auction.trading.rules.gate_closure import close_gate
from gridswap_auction.trading.rules.market import Market
from gridswap_contracts.anm import (
    LookAheadIssued,
    LookAheadRow,
    MeritOrderIssued,
    MeritOrderRow,
)
from gridswap_contracts.safeguards import SensitivityFactor
from gridswap_contracts.values import Order
from gridswap_contracts.vocabulary import Activity, ContractType, Side

ISSUED = datetime(2026, 6, 15, 9, tzinfo=UTC)
GATE = datetime(2026, 6, 15, 15, tzinfo=UTC)
NOON = datetime(2026, 6, 16, 12, tzinfo=UTC)
DAY = NOON.date()
GENERATION, DEMAND, FLEXIBLE = ContractType.GENERATION, ContractType.DEMAND, ContractType.FLEXIBLE
TURN_DOWN = Activity.GENERATION_TURN_DOWN


def at(minutes=0, seconds=0):
    """Counted from the start of the default period."""
    return NOON + timedelta(minutes=minutes, seconds=seconds)


def number(value):
    return None if value is None else Decimal(str(value))


def site(name, role, kw=1000, kind=GENERATION, **others):
    return {
        "resource_id": name,
        "contract_id": name,
        "resource_name": f"Site {name}",
        "role": role,
        "contract_operation_type": kind,
        "value": kw,
        "units": "kW",
        "mec_kw": 0 if kind is DEMAND else kw,
        "mic_kw": 0 if kind is GENERATION else 2 * kw,
        "registered": role != "Not Applicable",
    } | others


def buyer(name, kw=1000, kind=GENERATION, **others):
    return site(name, "Buyer", kw, kind, **others)


def seller(name, kw=1000, kind=GENERATION, **others):
    return site(name, "Seller", kw, kind, **others)


def bystander(name, kw=1000, kind=GENERATION, **others):
    return site(name, "Not Applicable", kw, kind, **others)


def merit_order(sites, issued=ISSUED):
    rows = [MeritOrderRow(order=n, **each) for n, each in enumerate(sites, 1)]
    return MeritOrderIssued(timestamp=issued, rows=rows)


def constraint(resources, kw=3000, period=NOON, name="C1", units="kW"):
    return LookAheadRow(
        period=period, constraint_id=name, size=kw, units=units, resource_ids=tuple(resources)
    )


def look_ahead(*constraints, issued=ISSUED):
    return LookAheadIssued(timestamp=issued, rows=constraints)


def master_of(sites):
    return MeritOrder(accept_merit_order(merit_order(sites)).contracts, ISSUED)


def outlook_of(*runs):
    return Outlook(accept_look_ahead(run, 30) for run in runs)


def factors_of(factors):
    return Factors(
        SensitivityFactor(*(key if isinstance(key, tuple) else ("C1", key)), number(factor))
        for key, factor in factors.items()
    )


def market_of(sites, *constraints, baselines=None, factors=None, **settings):
    """`factors` maps a resource to its factor on C1, or (constraint, resource) to its factor."""
    constraints = constraints or [constraint(each["resource_id"] for each in sites)]
    baselines_w = {
        (resource, NOON): watts_from_mw(number(mw)) for resource, mw in (baselines or {}).items()
    }
    outlook = outlook_of(look_ahead(*constraints))
    rulebook, master = Rulebook(**settings), master_of(sites)
    return Market(rulebook, master, outlook, baselines_w, factors=factors_of(factors or {}))


def order(side, contract, all_in, availability, mw, activity, step, period, on, order_id):
    figures = map(number, (mw, all_in, availability))
    return Order(order_id or contract, contract, on, period, side, *figures, activity, number(step))


def bid(contract, all_in, availability=0, mw=1, *, step=None, period=NOON, on="C1", id=None):
    return order(Side.BID, contract, all_in, availability, mw, None, step, period, on, id)


def offer(
    contract,
    all_in,
    availability=0,
    mw=1,
    *,
    to=TURN_DOWN,
    step=None,
    period=NOON,
    on="C1",
    id=None,
):
    return order(Side.OFFER, contract, all_in, availability, mw, to, step, period, on, id)


def trades_of(market, *orders):
    return [trade for period in close_gate(market, orders).periods for trade in period.trades]


def pairs(trades):
    return [f"{trade.buyer.contract_id}-{trade.seller.contract_id}" for trade in trades]
