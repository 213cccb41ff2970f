"""The only tolerances. A published ratio carries a solver's noise, as 0.239999987482624 does."""

from decimal import Decimal

ZERO, ONE = Decimal(0), Decimal(1)

RATIO_NOISE = Decimal("0.000001")
MOST_MW_NOISE = Decimal("0.1")
"""In one market, however large its orders, so that a missing MW always shows."""
MOST_POUNDS_NOISE = Decimal("0.004")
"""In one family's surplus. It is less than a penny on the price of 1 MW for half an hour."""


def noise_in(ratio: Decimal) -> Decimal:
    """Returns the tolerance for a ratio. A ratio of exactly 0 or 1 has none."""
    return ZERO if ratio in (ZERO, ONE) else RATIO_NOISE


def is_accepted(ratio: Decimal) -> bool:
    return ratio > RATIO_NOISE


def is_full(ratio: Decimal) -> bool:
    return ratio >= ONE - RATIO_NOISE
