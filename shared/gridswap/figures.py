"""Reads a figure as the product prints it. Forms and files share this grammar."""

import re
from dataclasses import dataclass
from decimal import Decimal


def number_pattern(decimal: str, group: str) -> str:
    """Returns the pattern of a number with these marks, whose groups must be of three digits."""
    grouped = "|".join(
        rf"[1-9][0-9]{{0,2}}({mark}[0-9]{{3}})+" for mark in (group, " ", "['\u2019]")
    )
    digits = rf"(([0-9]+|{grouped})({decimal}[0-9]*)?|{decimal}[0-9]+)"
    plain = rf"([0-9]+({decimal}[0-9]*)?|{decimal}[0-9]+)"
    return rf"^[+-]?({digits}|{plain}[eE][+-]?[0-9]{{1,3}})$"


WITH_POINT, WITH_COMMA = number_pattern(r"\.", ","), number_pattern(",", r"\.")
POUND_SIGN = "^([+-]?)£ ?"
GROUP_MARKS = "[, '\u2019]"


@dataclass(frozen=True)
class Measure:
    """A figure may carry its own unit, and no other: 500 kW must never be read as 500 MW."""

    name: str
    spellings: str = ""
    """The pattern of what may follow the number."""
    in_pounds: bool = False

    @property
    def suffix(self) -> str:
        return f"(?i) ?({self.spellings})$"


KW = Measure("kW", "kW")
MW = Measure("MW", "MW")
MWH = Measure("MWh", "MWh")
KV = Measure("kV", "kV")
MINUTES = Measure("minutes", "minutes?|min")
DEGREES = Measure("degrees", "°")
PERCENT = Measure("%", "%")
POUNDS = Measure("pounds", in_pounds=True)
PRICE = Measure("pounds", "/MW/?h", in_pounds=True)

_MAX_LENGTH = 60


def read_figure(text: str, measure: Measure) -> Decimal | None:
    """Reads a figure that has a decimal point, or returns None. So 1,5 is never read as 15."""
    if len(text) > _MAX_LENGTH:
        return None
    figure = " ".join(text.split()).replace("\N{MINUS SIGN}", "-")
    if measure.in_pounds:
        figure = re.sub(POUND_SIGN, r"\1", figure)
    figure = re.sub(measure.suffix, "", figure)
    return Decimal(re.sub(GROUP_MARKS, "", figure)) if re.match(WITH_POINT, figure) else None
