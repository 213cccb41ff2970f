"""The Jinja environment. Everything is escaped, and a misspelt name is an error."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cache
from hashlib import sha256
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from pydantic import validate_call

from gridswap.market.calendar import DAY, delivery_day, month_of, month_span
from gridswap.wording import NO_BREAK, counted, long_date, long_month, mw, mw_by_product, pounds
from gridswap_contracts import topics
from gridswap_contracts.vocabulary import Unit
from gridswap_portal import wording
from gridswap_portal.front_door.services import ServiceDownError
from gridswap_portal.kit import lists
from gridswap_portal.kit.api import ROWS_PER_LONG_PAGE, ROWS_PER_PAGE, link
from gridswap_portal.kit.file_options import FILE_OPTIONS
from gridswap_portal.kit.london_time import field_time
from gridswap_portal.kit.page_roles import disabled
from gridswap_portal.kit.refusals import sentence

PACKAGE = "gridswap_portal"
SERVICE_NAMES = {
    topics.GATEWAY: "The link to the network operator",
    topics.AUCTION: "The auction",
    topics.VERIFICATION: "Trade verification",
    topics.DISPATCH: "Dispatch",
    topics.PERFORMANCE: "Metering",
    topics.SETTLEMENT: "Settlement",
    topics.REGISTRY: "The register of accounts and assets",
    topics.SIMULATOR: "The simulator",
}


def days_later(day: date, days: int) -> date:
    return day + timedelta(days=days)


def month_before(month: str) -> str:
    return month_of(month_span(month)[0] - DAY)


def month_after(month: str) -> str:
    return month_of(month_span(month)[1])


def seconds_after(later: datetime, earlier: datetime) -> int:
    return (later - earlier) // timedelta(seconds=1)


def in_units(amount: Decimal, units: Unit) -> str:
    """Formats an amount as the network operator gives it, in kW or kVAr."""
    return f"{amount.normalize():,f}{NO_BREAK}{units}"


def energy_price(amount: Decimal) -> str:
    """Keeps any fraction of a penny that an offer named."""
    return f"{pounds(amount) if amount == round(amount, 2) else f'£{amount:f}'}/MWh"


def factor(share: Decimal) -> str:
    """Formats a factor to six significant figures. A load flow may give many more."""
    return f"{Decimal(f'{share:.6g}').normalize():f}"


def words(name: str) -> str:
    """Formats `partly_matched` as `Partly matched`."""
    return name.replace("_", " ").capitalize()


def duration(seconds: int) -> str:
    """Formats a duration to the minute, as the countdown in portal.js does."""
    hours, minutes = divmod(seconds // 60, 60)
    if hours:
        return f"{hours}{NO_BREAK}h {minutes}{NO_BREAK}min"
    return f"{minutes}{NO_BREAK}min" if minutes else "under a minute"


@cache
def static(name: str) -> str:
    """Returns a file's address, which changes with its content, so no browser keeps an old copy."""
    digest = sha256((files(PACKAGE) / "static" / name).read_bytes()).hexdigest()
    return link(f"/static/{name}", v=digest[:12])


_FILTERS = (
    wording.clock,
    counted,
    wording.dated,
    wording.gap_text,
    long_date,
    long_month,
    mw,
    mw_by_product,
    wording.mw_hours,
    wording.mwh,
    wording.percent,
    wording.period,
    wording.period_energy,
    pounds,
    wording.power,
    wording.price,
    wording.quoted_price,
    wording.short_date,
    days_later,
    delivery_day,
    duration,
    energy_price,
    factor,
    field_time,
    in_units,
    month_after,
    month_before,
    seconds_after,
    sentence,
    words,
)

templates = Environment(
    loader=PackageLoader(PACKAGE),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,  # or each use of a template would look at its file
)
# Mypy cannot see into a template, so each filter checks its arguments when it is called.
templates.filters.update({function.__name__: validate_call(function) for function in _FILTERS})
templates.tests.update(down=lambda value: isinstance(value, ServiceDownError))
templates.globals.update(
    disabled=disabled,
    link=link,
    static=static,
    FILE_OPTIONS=FILE_OPTIONS,
    SERVICE_NAMES=SERVICE_NAMES,
)
templates.globals.update(
    LONG_PAGE=ROWS_PER_LONG_PAGE,
    in_name_order=lists.in_name_order,
    CARDS=ROWS_PER_PAGE,
    LINES=lists.LINES_PER_PAGE,
)
