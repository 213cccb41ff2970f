"""The entries that bring the books into line with a settlement. Nothing posted is changed."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from gridswap.market.reserve_payment import reserve_payment
from gridswap_contracts.reserve_market import ReserveContract
from gridswap_contracts.values import NETWORK_OPERATOR, Settlement, StatementLine, Transfer
from gridswap_contracts.vocabulary import Component, Side

OPERATOR_ACCOUNT = "market_operator"
NETWORK_OPERATOR_ACCOUNT = "network_operator"
SYSTEM_OPERATOR_ACCOUNT = "system_operator"


def statement_lines(before: Settlement | None, after: Settlement) -> Iterator[StatementLine]:
    """For each payment that has changed: the buyer's line, and the seller's."""
    trade = after.trade
    correction = before is not None and before.delivered_mwh is not None
    for component in (Component.AVAILABILITY, Component.UTILISATION):
        if change := payment(after, component) - payment(before, component):
            for party, side, amount in (
                (trade.buyer, Side.BID, -change),
                (trade.seller, Side.OFFER, change),
            ):
                yield StatementLine(
                    trade.trade_id,
                    trade.period_start,
                    party.resource_id,
                    side,
                    component,
                    amount,
                    correction,
                )


def reserve_lines(contracts: Iterable[ReserveContract]) -> Iterator[StatementLine]:
    """The provider's line, for each contract that pays anything."""
    for contract in contracts:
        if amount := reserve_payment(contract):
            yield StatementLine(
                contract.contract_id,
                contract.start,
                contract.unit,
                Side.OFFER,
                Component.RESERVE,
                amount,
                correction=False,
            )


def is_participants(line: StatementLine) -> bool:
    """The network operator has no statement: it has the cost of each constraint instead."""
    return line.resource_id != NETWORK_OPERATOR.resource_id


def transfer(line: StatementLine) -> Transfer:
    """A trade passes through the market operator, whose account therefore nets to zero.

    Ranked offers are bought by the network operator, and reserve by the system operator.
    """
    account = f"resource:{line.resource_id}" if is_participants(line) else NETWORK_OPERATOR_ACCOUNT
    other = SYSTEM_OPERATOR_ACCOUNT if line.component is Component.RESERVE else OPERATOR_ACCOUNT
    debit, credit = (other, account) if line.amount_gbp > 0 else (account, other)
    return Transfer(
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
