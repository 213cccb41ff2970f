"""The payment method in force for a period."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, Self

from gridswap.market.rulebook import Rulebook


@dataclass(frozen=True)
class Terms:
    payment: Literal["pro_rata", "ena"]
    grace: Decimal
    multiplier: Decimal

    @classmethod
    def of(cls, rulebook: Rulebook) -> Self:
        return cls(rulebook.payment, rulebook.grace, rulebook.multiplier)
