"""What the title over a column of readings says of their unit and direction."""

from gridswap.tables.titles import plain, words
from gridswap_performance_verification.layouts.meter_options import Flow, MeterUnit

_UNITS = {unit.lower(): unit for unit in MeterUnit}
_FLOWS = {
    **dict.fromkeys(("consumption", "consumed", "import", "imported", "demand"), Flow.IMPORT),
    **dict.fromkeys(("generation", "generated", "export", "exported"), Flow.EXPORT),
}
# Such a column has a unit of power or energy in its title, but is not what flowed in an interval.
_NOT_READINGS = {
    *("baseline", "capacity", "forecast", "limit", "max", "maximum", "mec", "mic", "min", "peak"),
    *("cost", "gbp", "pence", "per", "price", "rate", "cumulative", "register"),
    *("flag", "id", "mpan", "quality", "status", "type"),
}


def unit_in(title: str) -> MeterUnit | None:
    units = {_UNITS[word] for word in words(title) if word in _UNITS}
    return units.pop() if len(units) == 1 else None


def flow_in(title: str) -> Flow | None:
    flows = {_FLOWS[word] for word in words(title) if word in _FLOWS}
    return flows.pop() if len(flows) == 1 else None


def is_reading(title: str) -> bool:
    """Returns False if the title shows that the column holds something other than readings."""
    is_rate = any(f"/{unit}" in title.lower() for unit in _UNITS)
    is_reactive = any(mark in plain(title) for mark in ("kva", "mva", "reactive"))
    return not (is_rate or is_reactive) and _NOT_READINGS.isdisjoint(words(title))
