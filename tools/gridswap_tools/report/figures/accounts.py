"""Delivery and payments, added up by site, by pair of sites and by period."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeVar

from gridswap_contracts.values import Settlement, Trade

Heading = TypeVar("Heading", bound=Hashable)
ZERO = Decimal(0)


@dataclass(slots=True)
class Account:
    """An account adds up trades. Those awaiting data count towards neither delivery nor payment."""

    settled: int = 0
    awaiting: int = 0
    measured_mwh: Decimal = ZERO
    """Instructed, in trades that have settled."""
    awaiting_mwh: Decimal = ZERO
    """Instructed, in trades that await data."""
    delivered_mwh: Decimal = ZERO
    availability_gbp: Decimal = ZERO
    utilisation_gbp: Decimal = ZERO

    def add(self, settlement: Settlement) -> None:
        if settlement.delivered_mwh is None:
            self.awaiting += 1
            self.awaiting_mwh += settlement.instructed_mwh
        else:
            self.settled += 1
            self.measured_mwh += settlement.instructed_mwh
            self.delivered_mwh += settlement.delivered_mwh
            self.availability_gbp += settlement.availability_gbp or ZERO
            self.utilisation_gbp += settlement.utilisation_gbp or ZERO

    @property
    def instructed_mwh(self) -> Decimal:
        return self.measured_mwh + self.awaiting_mwh

    @property
    def shortfall_mwh(self) -> Decimal:
        return self.measured_mwh - self.delivered_mwh

    @property
    def fulfilment(self) -> Decimal | None:
        return self.delivered_mwh / self.measured_mwh if self.measured_mwh else None

    @property
    def paid_gbp(self) -> Decimal:
        return self.availability_gbp + self.utilisation_gbp

    @property
    def delivery_unknown(self) -> bool:
        """Returns whether all that was instructed awaits data, so that a zero would mislead."""
        return bool(self.awaiting) and not self.measured_mwh

    @property
    def payment_unknown(self) -> bool:
        return bool(self.awaiting) and not self.paid_gbp


def total(settlements: Iterable[Settlement]) -> Account:
    account = Account()
    for settlement in settlements:
        account.add(settlement)
    return account


def accounts_by(
    heading: Callable[[Trade], Heading], settlements: Iterable[Settlement]
) -> dict[Heading, Account]:
    accounts: dict[Heading, Account] = defaultdict(Account)
    for settlement in settlements:
        accounts[heading(settlement.trade)].add(settlement)
    return dict(accounts)
