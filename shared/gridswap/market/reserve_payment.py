"""What a response or reserve contract pays."""

from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

from gridswap.market.units import to_the_penny
from gridswap_contracts.reserve_market import ReserveContract


def reserve_payment(contract: ReserveContract) -> Decimal:
    """Returns the clearing price times MW times hours, rounded once.

    If it is negative, the provider pays.
    """
    hours = Fraction((contract.end - contract.start) // timedelta(seconds=1), 3600)
    return to_the_penny(Fraction(contract.price) * contract.mw * hours)
