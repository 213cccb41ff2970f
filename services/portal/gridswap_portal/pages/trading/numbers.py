"""Figures as people type them, and as a form shows them back."""

from decimal import Decimal

from gridswap.figures import POUNDS, Measure, read_figure
from gridswap_portal.kit.forms import Form

_TOO_LARGE = 10**9
_MAX_PLACES = 6


def typed_number(
    form: Form, name: str, blank: Decimal | None = None, *, unit: Measure = POUNDS
) -> Decimal:
    """Reads a number that is not negative, or marks the field as invalid and returns zero.

    Without a value for `blank`, the field is required.
    """
    if not form[name] and blank is not None:
        return blank
    number = read_figure(form[name], unit)
    if number is None:
        cause = _how_to_write(unit) if form[name] else "fill this in"
    elif not 0 <= number < _TOO_LARGE:
        cause = f"enter 0 or more, and less than {_TOO_LARGE:,}"
    elif number != round(number, _MAX_PLACES):
        cause = f"use no more than {_MAX_PLACES} decimal places"
    else:
        return abs(number)
    form.refuse(cause, name)
    return Decimal(0)


def typed_figures(form: Form, **units: Measure) -> dict[str, str]:
    """Returns the figures that were filled in, as the API takes them.

    One that cannot be read marks its field, and goes as a word. The API then refuses the request,
    and names the form's other faults too.
    """
    figures = {}
    for name in form.fields(*units):
        number = read_figure(form[name], units[name])
        if number is None:
            form.refuse(_how_to_write(units[name]), name)
        figures[name] = "unreadable" if number is None else f"{number:f}"
    return figures


def as_typed(number: Decimal) -> str:
    return f"{number.normalize():f}"


def _how_to_write(unit: Measure) -> str:
    return f"enter a number like 2.5 or 4,000, in {unit.name}"
