"""What the sender of a file says about it."""

from dataclasses import dataclass
from typing import Literal
from zoneinfo import ZoneInfo, available_timezones

from gridswap.errors import RefusedError
from gridswap.tables.faults import shown

DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """An option supplies what a file leaves unsaid. It never overrides what the file does say."""

    timezone: ZoneInfo | None = None
    """Of a participant's times that have no offset."""
    decimal: DecimalMark | None = None
    sheet: str | None = None
    resource: str | None = None
    """The resource of a file that names none, or the one to take from a file of several."""


def zone_named(name: str) -> ZoneInfo:
    """Looks up an IANA time zone, ignoring case."""
    # The system's folder of zones also has entries that only stand for its own setting.
    zones = {zone.casefold(): zone for zone in available_timezones() - {"localtime", "Factory"}}
    zones["london"] = "Europe/London"
    if name.casefold() not in zones:
        raise RefusedError(f"{shown(name)} is not a time zone such as Europe/London or UTC")
    return ZoneInfo(zones[name.casefold()])
