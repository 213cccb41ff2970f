"""Figures and dates as the services write them for people, each with its unit."""

from collections.abc import Mapping
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from gridswap.market.units import PENNY

NO_BREAK = "\N{NO-BREAK SPACE}"
THOUSANDTH = Decimal("0.001")
MILLIONTH = Decimal("0.000001")


def mw(megawatts: Decimal, aligned: bool = False) -> str:
    return f"{figure(megawatts, aligned)}{NO_BREAK}MW"


def mw_by_product(volumes: Mapping[str, int]) -> str:
    each = (f"{mw(Decimal(volume))} of {product}" for product, volume in sorted(volumes.items()))
    return ", ".join(each) or "nothing"


def pounds(amount: Decimal) -> str:
    pennies = amount.quantize(PENNY, ROUND_HALF_UP)
    return f"{'−' if pennies < 0 else ''}£{abs(pennies):,}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def long_date(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def long_month(month: str) -> str:
    """Formats `2026-06` as `June 2026`."""
    return f"{date.fromisoformat(f'{month}-01'):%B %Y}"


def figure(value: Decimal, aligned: bool) -> str:
    """Formats a figure to the kW or kWh, or finer if a small value would show as zero.

    An `aligned` figure keeps its trailing zeros, so that a column's decimal points line up.
    """
    rounded = value.quantize(
        MILLIONTH if 0 < abs(value) < THOUSANDTH else THOUSANDTH, ROUND_HALF_UP
    )
    return f"{rounded if aligned else rounded.normalize():,f}".replace("-", "−")
