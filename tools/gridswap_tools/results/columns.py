"""The columns of each result file."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import NamedTuple, TypeVar

from gridswap.market.calendar import month_of
from gridswap.market.units import as_mw
from gridswap.tables.writer import Cell
from gridswap_contracts.anm import TradesReportRow
from gridswap_contracts.price_ranked import ConstraintCost, OfferResult, RankedPlace
from gridswap_contracts.safeguards import Suspension
from gridswap_contracts.values import (
    BaselineWarning,
    FlaggedReadings,
    Instruction,
    OrderResult,
    Settlement,
    Share,
    Statement,
    StatementLine,
    Transfer,
)
from gridswap_contracts.vocabulary import InstructionStatus
from gridswap_tools.results.fallback import Fallback
from gridswap_tools.results.index_credits import IndexCredit
from gridswap_tools.results.outcome import Alert, TradeOutcome

Row = TypeVar("Row")
Columns = Mapping[str, Callable[[Row], Cell]]


class InstructedShare(NamedTuple):
    instruction: Instruction
    share: Share
    status: InstructionStatus


ORDER_RESULTS: Columns[OrderResult] = {
    "order_id": lambda r: r.order.order_id,
    "status": lambda r: r.status,
    "matched_mw": lambda r: as_mw(r.matched_w),
    "code": lambda r: r.code,
    "explanation": lambda r: r.explanation,
    "contract_id": lambda r: r.order.contract_id,
    "constraint_id": lambda r: r.order.constraint_id,
    "period_start": lambda r: r.order.period_start,
    "side": lambda r: r.order.side,
    "volume_mw": lambda r: _padded(r.order.volume_mw, 3),
    "all_in_price": lambda r: _padded(r.order.all_in_price, 2),
    "availability_price": lambda r: _padded(r.order.availability_price, 2),
}

TRADES: Columns[TradeOutcome] = {
    "trade_id": lambda t: t.trade.trade_id,
    "constraint_id": lambda t: t.trade.constraint_id,
    "period_start": lambda t: t.trade.period_start,
    "bid_id": lambda t: t.trade.buyer.order_id,
    "offer_id": lambda t: t.trade.seller.order_id,
    "buyer_contract_id": lambda t: t.trade.buyer.contract_id,
    "seller_contract_id": lambda t: t.trade.seller.contract_id,
    "volume_mw": lambda t: as_mw(t.trade.volume_w),
    "availability_price": lambda t: _padded(t.trade.availability_price, 2),
    "utilisation_price": lambda t: _padded(t.trade.utilisation_price, 2),
    "status": lambda t: t.status,
    "reason": lambda t: t.reason,
    "buyer_volume_mw": lambda t: as_mw(t.trade.bought_w),
    "related_parties": lambda t: t.trade.related_parties,
    "cause": lambda t: t.cause,
}

OFFER_RESULTS: Columns[OfferResult] = {
    "offer_id": lambda r: r.offer.offer_id,
    "status": lambda r: r.status,
    "binds_from": lambda r: r.binds_from,
    "binds_until": lambda r: r.binds_until,
    "code": lambda r: r.code,
    "explanation": lambda r: r.explanation,
    "resource_id": lambda r: r.offer.resource_id,
    "activity": lambda r: r.offer.activity,
    "start": lambda r: r.offer.start,
    "end": lambda r: r.offer.end,
    "price": lambda r: _padded(r.offer.price, 2),
    "volume_mw": lambda r: _padded(r.offer.volume_mw, 3),
}

RANKING: Columns[RankedPlace] = {
    "constraint_id": lambda p: p.constraint_id,
    "period_start": lambda p: p.period_start,
    "rank": lambda p: p.rank,
    "resource_id": lambda p: p.resource_id,
    "offer_id": lambda p: p.offer_id,
    "effective_price": lambda p: p.effective_price,
    "effective_mw": lambda p: p.effective_mw,
    "activity": lambda p: p.activity,
    "price": lambda p: p.price,
    "volume_mw": lambda p: p.volume_mw,
    "factor": lambda p: p.factor,
    "direction": lambda p: p.direction,
    "forecast_mw": lambda p: p.size_mw,
    "forecast_call_mw": lambda p: p.forecast_call_mw,
}

INSTRUCTIONS: Columns[InstructedShare] = {
    "instruction_id": lambda i: i.instruction.instruction_id,
    "time": lambda i: i.instruction.time,
    "contract_id": lambda i: i.share.contract_id,
    "activity": lambda i: i.instruction.activity,
    "volume_mw": lambda i: as_mw(i.share.volume_w),
    "max_stop_time": lambda i: i.instruction.max_stop_time,
    "source": lambda i: i.instruction.source,
    "status": lambda i: i.status,
}

SETTLEMENT: Columns[Settlement] = {
    "trade_id": lambda s: s.trade.trade_id,
    "period_start": lambda s: s.trade.period_start,
    "bid_id": lambda s: s.trade.buyer.order_id,
    "offer_id": lambda s: s.trade.seller.order_id,
    "buyer_contract_id": lambda s: s.trade.buyer.contract_id,
    "seller_contract_id": lambda s: s.trade.seller.contract_id,
    "instructed_mwh": lambda s: _padded(s.instructed_mwh, 6),
    "delivered_mwh": lambda s: _padded(s.delivered_mwh, 6),
    "fulfilment": lambda s: _padded(s.fulfilment, 6),
    "availability_gbp": lambda s: _padded(s.availability_gbp, 2),
    "utilisation_gbp": lambda s: _padded(s.utilisation_gbp, 2),
    "status": lambda s: s.status,
}

TRADES_REPORT: Columns[TradesReportRow] = {
    "Buyer Resource ID": lambda r: r.buyer_resource_id,
    "Seller Resource ID": lambda r: r.seller_resource_id,
    "Start Date & Time": lambda r: r.start,
    "End Date & Time": lambda r: r.end,
    "Delivered Volume (MWh)": lambda r: _padded(r.delivered_mwh, 6),
    "Buyer Equivalent Volume (MWh)": lambda r: _padded(r.credited_mwh, 6),
}

LEDGER: Columns[Transfer] = {
    "trade_id": lambda t: t.trade_id,
    "period_start": lambda t: t.period_start,
    "component": lambda t: t.component,
    "debit_account": lambda t: t.debit_account,
    "credit_account": lambda t: t.credit_account,
    "amount_gbp": lambda t: _padded(t.amount_gbp, 2),
    "correction": lambda t: t.correction,
}

STATEMENTS: Columns[Statement] = {
    "organisation_id": lambda s: s.organisation_id,
    "month": lambda s: s.month,
    "revision": lambda s: s.revision,
    "issued_at": lambda s: s.issued_at,
    "earned_gbp": lambda s: s.earned_gbp,
    "owed_gbp": lambda s: s.owed_gbp,
    "net_gbp": lambda s: s.earned_gbp - s.owed_gbp,
}

STATEMENT_LINES: Columns[StatementLine] = {
    "organisation_id": lambda line: line.organisation_id,
    "month": lambda line: month_of(line.period_start),
    "revision": lambda line: line.revision,
    "resource_id": lambda line: line.resource_id,
    "trade_id": lambda line: line.trade_id,
    "period_start": lambda line: line.period_start,
    "side": lambda line: line.side,
    "component": lambda line: line.component,
    "amount_gbp": lambda line: line.amount_gbp,
    "correction": lambda line: line.correction,
}

INDEX_CREDITS: Columns[IndexCredit] = {
    "resource_id": lambda c: c.resource_id,
    "bought_mwh": lambda c: c.bought_mwh,
    "curtailed_mwh": lambda c: c.curtailed_mwh,
    "index_points": lambda c: c.index_points,
}

CONSTRAINT_COSTS: Columns[ConstraintCost] = {
    "constraint_id": lambda c: c.constraint_id,
    "month": lambda c: c.month,
    "periods": lambda c: c.periods,
    "delivered_mwh": lambda c: _padded(c.delivered_mwh, 6),
    "cost_gbp": lambda c: _padded(c.cost_gbp, 2),
}

FLAGGED_READINGS: Columns[FlaggedReadings] = {
    "resource_id": lambda f: f.resource_id,
    "first_start": lambda f: f.first_start,
    "last_end": lambda f: f.last_end,
    "readings": lambda f: f.readings,
    "largest_mw": lambda f: as_mw(f.largest_w),
    "capacity_mw": lambda f: as_mw(f.capacity_w),
}

BASELINE_WARNINGS: Columns[BaselineWarning] = {
    "resource_id": lambda w: w.resource_id,
    "day": lambda w: w.day.isoformat(),
    "activity": lambda w: w.activity,
    "minutes": lambda w: w.minutes,
    "paying_minutes": lambda w: w.paying_minutes,
    "mean_bias_mw": lambda w: as_mw(w.mean_bias_w),
    "kind": lambda w: w.kind,
}

FAILURES: Columns[Fallback] = {
    "failure_id": lambda f: f.failure.failure_id,
    "resource_id": lambda f: f.failure.resource_id,
    "cause": lambda f: f.failure.cause,
    "failed_at": lambda f: f.failure.failed_at,
    "until": lambda f: f.failure.until,
    "instructed_mw": lambda f: as_mw(f.failure.instructed_w),
    "gives_mw": lambda f: as_mw(f.failure.gives_w),
    "called_instead": lambda f: "; ".join(f.called_instead),
    "returned_buyers": lambda f: "; ".join(f.returned_buyers),
}

SUSPENSIONS: Columns[Suspension] = {
    "resource_id": lambda s: s.resource_id,
    "suspended_at": lambda s: s.suspended_at,
}

ALERTS: Columns[Alert] = {
    "time": lambda a: a.time,
    "kind": lambda a: a.kind,
    "subject": lambda a: a.subject,
    "detail": lambda a: a.detail,
}


def _padded(figure: Decimal | None, places: int) -> Decimal | None:
    """Pads a figure to `places` decimals. It never rounds: a refused order may have more."""
    if figure is None:
        return None
    padded = round(figure, places)
    return padded if padded == figure else figure
