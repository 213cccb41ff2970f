"""What came of a scenario."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from gridswap_contracts.anm import TradedListIssued, TradesReportRow
from gridswap_contracts.curtailment_market import TradeStatus
from gridswap_contracts.events import TradedListAgreed
from gridswap_contracts.price_ranked import ConstraintCost, OfferResult, RankedPlace
from gridswap_contracts.safeguards import Suspension
from gridswap_contracts.values import (
    BaselineWarning,
    FlaggedReadings,
    Instruction,
    OrderResult,
    Settlement,
    SmallReadings,
    Statement,
    StatementLine,
    Trade,
    Transfer,
)
from gridswap_contracts.vocabulary import CancellationCause, CancellationReason, InstructionStatus
from gridswap_tools.results.fallback import Fallback
from gridswap_tools.results.index_credits import IndexCredit


@dataclass(frozen=True, slots=True)
class TradeOutcome:
    trade: Trade
    status: TradeStatus
    reason: CancellationReason | None = None
    cause: CancellationCause | None = None


@dataclass(frozen=True, slots=True)
class Alert:
    """The market operator was alerted about `subject`, a resource or a constraint."""

    time: datetime
    kind: Literal["webhook_failing", "feed_silent"]
    subject: str
    detail: str


@dataclass(frozen=True, slots=True)
class InstructionOutcome:
    instruction: Instruction
    status: InstructionStatus


@dataclass(frozen=True)
class Outcome:
    """Orders and offers keep the order of their file. Everything else is in time order.

    `clear` fills only the fields before `instructions`, and only those of the market's design.
    """

    orders: tuple[OrderResult, ...] = ()
    trades: tuple[TradeOutcome, ...] = ()
    traded_lists: tuple[TradedListIssued | TradedListAgreed, ...] = ()
    """The last list that the ANM got for each period or, from `clear`, the one agreed for it."""
    offers: tuple[OfferResult, ...] = ()
    ranking: tuple[RankedPlace, ...] = ()
    """The final one of each period, by constraint and then by rank."""
    notes: tuple[str, ...] = ()
    """What the user should know about how the result was reached."""
    instructions: tuple[InstructionOutcome, ...] = ()
    settlements: tuple[Settlement, ...] = ()
    trades_report: tuple[TradesReportRow, ...] = ()
    ledger: tuple[Transfer, ...] = ()
    statements: tuple[Statement, ...] = ()
    statement_lines: tuple[StatementLine, ...] = ()
    index_credits: tuple[IndexCredit, ...] = ()
    constraint_costs: tuple[ConstraintCost, ...] = ()
    flagged_readings: tuple[FlaggedReadings, ...] = ()
    small_readings: tuple[SmallReadings, ...] = ()
    baseline_warnings: tuple[BaselineWarning, ...] = ()
    fallbacks: tuple[Fallback, ...] = ()
    suspensions: tuple[Suspension, ...] = ()
    alerts: tuple[Alert, ...] = ()
