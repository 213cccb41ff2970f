"""What the sender of a file says about it, and what is already known of its sites."""

import re
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Literal
from zoneinfo import ZoneInfo, available_timezones

from gridswap.errors import RefusedError
from gridswap.market.units import watts_from_mw
from gridswap.tables.faults import shown

DecimalMark = Literal["point", "comma"]
Stamps = Literal["start", "end"]


class Flow(StrEnum):
    IMPORT = "import"
    EXPORT = "export"


class MeterUnit(StrEnum):
    MW = "MW"
    KW = "kW"
    MWH = "MWh"
    KWH = "kWh"


@dataclass(frozen=True, slots=True)
class Site:
    resource_id: str
    mpan: str | None = None
    """The 13 digits of its core."""
    direction: Flow | None = None
    """What its meter counts, where a file gives bare energy."""
    capacity_w: int = 0
    """0 means that it is not known."""


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """An option supplies what a file leaves unsaid. None overrides what a file does say."""

    timezone: ZoneInfo | None = None
    """Of a participant's times that have no offset."""
    decimal: DecimalMark | None = None
    sheet: str | None = None
    resource: str | None = None
    """The resource of a file that names none, or the one to take from a meter file."""

    # The rest apply only to meter files.
    direction: Flow | None = None
    column: str | None = None
    unit: MeterUnit | None = None
    stamps: Stamps | None = None
    """Which end of its interval a lone timestamp marks."""
    minutes: int | None = None
    """The length of that interval."""
    sites: tuple[Site, ...] = ()
    capacity_w: int | None = None
    """Of every site in the file, in place of what `sites` gives."""


def capacity_in_watts(mw: str) -> int:
    if not (re.fullmatch(r"[0-9]{0,6}\.?[0-9]{1,6}", mw) and Decimal(mw)):
        raise RefusedError(f"{shown(mw)} is not a capacity in MW, such as 5 or 0.25")
    return watts_from_mw(Decimal(mw))


def zone_named(name: str) -> ZoneInfo:
    """An IANA zone, in any case."""
    # The system's folder of zones also has entries that only stand for its own setting.
    zones = {zone.casefold(): zone for zone in available_timezones() - {"localtime", "Factory"}}
    zones["london"] = "Europe/London"
    if name.casefold() not in zones:
        raise RefusedError(f"{shown(name)} is not a time zone such as Europe/London or UTC")
    return ZoneInfo(zones[name.casefold()])
