"""Figures as people type them, and as a form shows them back."""

import re
from decimal import Decimal

from gridswap_portal.kit.forms import Form

# No commas: 1,500 is one and a half to some people.
_NUMBER = re.compile(r"£?\s*(\d{1,9}(?:\.\d{0,6})?|\.\d{1,6})", re.ASCII)


def typed_number(form: Form, name: str, blank: Decimal | None = None) -> Decimal:
    """Reads a number, or marks the field as invalid and returns zero.

    Without a value for `blank`, the field is required.
    """
    if number := _NUMBER.fullmatch(form[name]):
        return Decimal(number[1])
    if not form[name] and blank is not None:
        return blank
    form.refuse(
        "enter a number like 2.5, with no comma or sign" if form[name] else "fill this in", name
    )
    return Decimal(0)


def as_typed(number: Decimal) -> str:
    return f"{number.normalize():f}"
