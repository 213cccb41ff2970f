"""A standing order's daily limits hold even if all its orders are matched and used in full."""

from fractions import Fraction
from math import floor

from gridswap.market.units import PENNY, period_mwh
from gridswap_contracts.standing_orders import StandingOrder


class Allowance:
    """Holds what is left of a standing order's daily limits."""

    def __init__(self, standing: StandingOrder) -> None:
        self._price = Fraction(standing.all_in_price)
        self._mwh = Fraction(standing.daily_limit_mwh) if standing.daily_limit_mwh else None
        self._gbp = Fraction(standing.daily_limit_gbp) if standing.daily_limit_gbp else None

    def cut(self, steps: int, step_w: int, sellers: int) -> int:
        step_mwh = Fraction(period_mwh(step_w))
        if self._mwh is not None:
            steps = min(steps, floor(self._mwh / step_mwh))
        if self._gbp is not None and self._price:
            left = self._gbp - _rounding(steps, sellers)
            steps = min(steps, floor(left / (step_mwh * self._price)))
        return max(0, steps)

    def spend(self, steps: int, step_w: int, sellers: int) -> None:
        mwh = Fraction(period_mwh(steps * step_w))
        if self._mwh is not None:
            self._mwh -= mwh
        if self._gbp is not None:
            self._gbp -= mwh * self._price + _rounding(steps, sellers)


def _rounding(steps: int, sellers: int) -> Fraction:
    """A bid may trade with every seller, and each trade has two payments that may be rounded up."""
    return min(steps, sellers) * Fraction(PENNY)
