"""The API's answers that these pages work on, as far as they use them."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from gridswap.market.calendar import period_number
from gridswap.market.rulebook import Matching
from gridswap.market.sealed import SealedTrade
from gridswap_contracts import curtailment_market
from gridswap_contracts.vocabulary import CancellationReason, SettlementStatus, Unit


@dataclass(frozen=True)
class MarketDay:
    now: datetime
    day: date
    gate_closure: datetime
    gate_open: bool
    matched: bool
    matching: Matching
    next_open_day: date


@dataclass(frozen=True)
class Constraint:
    constraint_id: str
    period_start: datetime
    size: Decimal
    units: Unit


@dataclass(frozen=True)
class Opportunity(curtailment_market.Opportunity):
    @property
    def number(self) -> str:
        """Of its period, which is how a form names it."""
        return str(period_number(self.period_start))


@dataclass(frozen=True)
class TradeStanding:
    trade: SealedTrade
    status: str
    reason: CancellationReason | None


@dataclass(frozen=True)
class SettledTrade:
    trade: SealedTrade
    status: SettlementStatus
    instructed_mwh: Decimal
    delivered_mwh: Decimal | None
    fulfilment: Decimal | None
    availability_gbp: Decimal | None
    utilisation_gbp: Decimal | None
