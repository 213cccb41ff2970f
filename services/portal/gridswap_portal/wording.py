"""The figures and times that only pages show: each with its unit, and in London time."""

from datetime import date, datetime
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache

from gridswap.market.calendar import DAY, LONDON, PERIOD, day_end, day_start
from gridswap.market.units import PENNY, WATTS_PER_MW, period_mwh
from gridswap.wording import NO_BREAK, THOUSANDTH, figure, mw, pounds


def power(watts: int, aligned: bool = False) -> str:
    return mw(Decimal(watts) / WATTS_PER_MW, aligned)


def mwh(energy: Decimal, aligned: bool = False) -> str:
    return f"{figure(energy, aligned)}{NO_BREAK}MWh"


def mw_hours(volume: Decimal) -> str:
    """Formats MW × hours. It is not MWh: it is capacity that is held, not energy that flows."""
    return f"{volume:,.1f}{NO_BREAK}MW·h"


def period_energy(watts: int, aligned: bool = False) -> str:
    return mwh(period_mwh(watts), aligned)


def price(amount: Decimal) -> str:
    return f"{pounds(amount)}/MW/h"


def quoted_price(amount: Decimal) -> str:
    """Keeps any fraction of a penny that an order named."""
    return price(amount) if amount == amount.quantize(PENNY) else f"£{amount:f}/MW/h"


def percent(share: Decimal) -> str:
    """Formats a percentage, and never rounds a shortfall up to 100%."""
    rounded = share.quantize(THOUSANDTH, ROUND_HALF_UP)
    return f"{min(rounded, 1 - THOUSANDTH) if share < 1 else rounded:.1%}"


def gap_text(gap: float) -> str:
    if gap > 1:
        return "over 100%"
    return "under 0.0001%" if 0 < gap < 1e-6 else f"{gap:.4%}"


def short_date(day: date) -> str:
    return f"{day.day}{NO_BREAK}{day:%b}"


@lru_cache(maxsize=64)
def clocks_change(day: date) -> bool:
    return day_end(day) - day_start(day) != DAY


def clock(moment: datetime) -> str:
    """Formats a time, with BST or GMT on a day when the clocks change, and any seconds it has."""
    london = moment.astimezone(LONDON)
    time = f"{london:%H:%M:%S}" if london.second else f"{london:%H:%M}"
    return f"{time}{NO_BREAK}{london:%Z}" if clocks_change(london.date()) else time


def dated(moment: datetime) -> str:
    return f"{short_date(moment.astimezone(LONDON).date())}, {clock(moment)}"


def period(start: datetime) -> str:
    return f"{dated(start)} to {clock(start + PERIOD)}"
