"""The payment method in force for a period."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Literal, Self

from gridswap.market.rulebook import Rulebook


@dataclass(frozen=True)
class Terms:
    payment: Literal["pro_rata", "ena"]
    grace: Decimal
    multiplier: Decimal

    @cached_property
    def full_from(self) -> Fraction:
        """Returns the least fulfilment that is paid in full."""
        return 1 - Fraction(self.grace)

    @classmethod
    def of(cls, rulebook: Rulebook) -> Self:
        return cls(rulebook.payment, rulebook.grace, rulebook.multiplier)
