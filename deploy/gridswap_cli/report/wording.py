"""Figures and times as the page writes them: each with its unit, and in London time."""

from datetime import date, datetime
from decimal import ROUND_HALF_UP, Decimal

from gridswap.market.calendar import DAY, LONDON, PERIOD, PERIOD_MINUTES, day_end, day_start
from gridswap.market.units import PENNY, WATT_MINUTES_PER_MWH, WATTS_PER_MW

NO_BREAK = "\N{NO-BREAK SPACE}"


def mw(megawatts: Decimal) -> str:
    return f"{_figure(megawatts)}{NO_BREAK}MW"


def power(watts: int) -> str:
    return mw(Decimal(watts) / WATTS_PER_MW)


def mwh(energy: Decimal) -> str:
    return f"{_figure(energy)}{NO_BREAK}MWh"


def period_energy(watts: int) -> str:
    """The energy of that power held for one period."""
    return mwh(Decimal(watts * PERIOD_MINUTES) / WATT_MINUTES_PER_MWH)


def pounds(amount: Decimal) -> str:
    return f"£{amount.quantize(PENNY, ROUND_HALF_UP):,}"


def price(amount: Decimal) -> str:
    return f"{pounds(amount)}/MW/h"


def percent(share: Decimal) -> str:
    """Never rounds a shortfall up to 100%."""
    return f"{_to(min(share * 100, Decimal('99.9')) if share < 1 else share * 100, '0.1')}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def long_date(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def short_date(day: date) -> str:
    return f"{day.day}{NO_BREAK}{day:%b}"


def clocks_change(day: date) -> bool:
    return day_end(day) - day_start(day) != DAY


def clock(moment: datetime) -> str:
    """With BST or GMT on a day when the clocks change, and with seconds only if it has some."""
    london = moment.astimezone(LONDON)
    time = f"{london:%H:%M:%S}" if london.second else f"{london:%H:%M}"
    return f"{time}{NO_BREAK}{london:%Z}" if clocks_change(london.date()) else time


def dated(moment: datetime) -> str:
    return f"{short_date(moment.astimezone(LONDON).date())}, {clock(moment)}"


def period(start: datetime) -> str:
    return f"{dated(start)} to {clock(start + PERIOD)}"


def _figure(value: Decimal) -> str:
    """To the kW or kWh, unless that would pass off something small as nothing."""
    return _to(value, "0.001" if abs(value) >= Decimal("0.001") else "0.000001")


def _to(value: Decimal, precision: str) -> str:
    rounded = value.quantize(Decimal(precision), ROUND_HALF_UP)
    return f"{rounded.normalize():,f}".replace("-", "−")
