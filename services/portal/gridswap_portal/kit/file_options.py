"""The fields that say how to read a file. Forms and messages take their words from here."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from gridswap.web.advice import as_parameter, with_wording
from gridswap.wording import counted
from gridswap_contracts.metering import ColumnRole


@dataclass(frozen=True)
class FileOption:
    label: str
    choices: Mapping[str, str] = field(default_factory=dict)
    blank: str = "As the file says"
    hint: str = ""


ROLES: Mapping[str, str] = {
    ColumnRole.READING: "Readings",
    ColumnRole.IMPORT: "Import readings",
    ColumnRole.EXPORT: "Export readings",
    ColumnRole.HALF_HOURS: "A half hour of the day",
    ColumnRole.DATE: "Date",
    ColumnRole.TIME: "Time",
    ColumnRole.START: "Start time",
    ColumnRole.END: "End time",
    ColumnRole.PERIOD: "Settlement period",
    ColumnRole.RESOURCE: "Asset's reference",
    ColumnRole.METER: "Meter number",
    ColumnRole.UNIT: "Unit",
    ColumnRole.MEANING: "Kind of reading",
    ColumnRole.QUALITY: "Quality",
    ColumnRole.RECEIVED_AT: "Time received",
    ColumnRole.IGNORED: "Nothing we need",
}
# Keyed by the API's parameter, which is also the field's name.
FILE_OPTIONS = {
    "resource": FileOption("Asset"),
    "timezone": FileOption("Time zone", {"Europe/London": "London time", "UTC": "UTC"}),
    "decimal": FileOption(
        "Decimal mark", {"point": "Point, as in 1.5", "comma": "Comma, as in 1,5"}, "Work it out"
    ),
    "sheet": FileOption("Sheet", hint="Its name, if the workbook has several."),
    "unit": FileOption("Unit", {unit: unit for unit in ("W", "kW", "MW", "Wh", "kWh", "MWh")}),
    "direction": FileOption("Energy flow", {"import": "Import", "export": "Export"}, "Work it out"),
    "stamps": FileOption(
        "A lone time marks",
        {"start": "The start of its interval", "end": "The end of its interval"},
        "Work it out",
    ),
    "minutes": FileOption(
        "Interval", {str(n): counted(n, "minute") for n in range(30, 0, -1)}, "Work it out"
    ),
    "energy": FileOption(
        "Energy is", {"interval": "For each interval", "total": "A running total"}, "Work it out"
    ),
    "role": FileOption("What it holds", ROLES),
    "column": FileOption("Readings to use", hint="Their title, if the file has several kinds."),
}


def with_labels(message: str) -> str:
    """Names each parameter in a message of the API by the label of its field."""
    return with_wording(message, _as_field)


def _as_field(name: str, value: str | None) -> str:
    if (option := FILE_OPTIONS.get(name)) is None:
        return as_parameter(name, value)
    return f"“{option.label}: {option.choices.get(value, value)}”" if value else f"“{option.label}”"
