"""The entries that bring the books into line with a settlement. Nothing posted is changed."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from gridswap.market.reserve_payment import reserve_payment
from gridswap_contracts.reserve_market import ReserveContract
from gridswap_contracts.values import NETWORK_OPERATOR, Settlement
from gridswap_contracts.vocabulary import Component, Side

OPERATOR_ACCOUNT = "market_operator"
NETWORK_OPERATOR_ACCOUNT = "network_operator"
SYSTEM_OPERATOR_ACCOUNT = "system_operator"


# Tuples, because a large day makes 200,000 of each, and they go straight into the tables.
class Line(NamedTuple):
    """This is a `StatementLine` that is not yet on a statement."""

    trade_id: str
    period_start: datetime
    resource_id: str
    side: Side
    component: Component
    amount_gbp: Decimal
    correction: bool


class Entry(NamedTuple):
    """This is a `Transfer` that is not yet posted."""

    trade_id: str
    period_start: datetime
    component: Component
    debit_account: str
    credit_account: str
    amount_gbp: Decimal
    correction: bool


def statement_lines(before: Settlement | None, after: Settlement) -> Iterator[Line]:
    """Yields the buyer's line and the seller's line for each payment that has changed."""
    trade = after.trade
    which = trade.trade_id, trade.period_start
    correction = before is not None and before.delivered_mwh is not None
    for component in (Component.AVAILABILITY, Component.UTILISATION):
        if change := payment(after, component) - payment(before, component):
            yield Line(*which, trade.buyer.resource_id, Side.BID, component, -change, correction)
            yield Line(*which, trade.seller.resource_id, Side.OFFER, component, change, correction)


def reserve_lines(contracts: Iterable[ReserveContract]) -> Iterator[Line]:
    """Yields the provider's line for each contract that pays anything."""
    for contract in contracts:
        if amount := reserve_payment(contract):
            yield Line(
                contract.contract_id,
                contract.start,
                contract.unit,
                Side.OFFER,
                Component.RESERVE,
                amount,
                correction=False,
            )


def is_participants(line: Line) -> bool:
    """Returns whether the line belongs to a participant.

    The network operator has no statement: it has the cost of each constraint instead.
    """
    return line.resource_id != NETWORK_OPERATOR.resource_id


def transfer(line: Line) -> Entry:
    """A trade passes through the market operator, whose account therefore nets to zero.

    Ranked offers are bought by the network operator, and reserve by the system operator.
    """
    account = f"resource:{line.resource_id}" if is_participants(line) else NETWORK_OPERATOR_ACCOUNT
    other = SYSTEM_OPERATOR_ACCOUNT if line.component is Component.RESERVE else OPERATOR_ACCOUNT
    debit, credit = (other, account) if line.amount_gbp > 0 else (account, other)
    return Entry(
        line.trade_id,
        line.period_start,
        line.component,
        debit,
        credit,
        abs(line.amount_gbp),
        line.correction,
    )


def payment(settlement: Settlement | None, component: Component) -> Decimal:
    if settlement is None:
        return Decimal(0)
    if component is Component.AVAILABILITY:
        return settlement.availability_gbp or Decimal(0)
    return settlement.utilisation_gbp or Decimal(0)
