"""What the sender of a meter file says about it, and what is already known of its sites."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from decimal import Decimal
from enum import StrEnum
from typing import Literal, Self

from gridswap.errors import RefusedError
from gridswap.market.units import watts_from_mw
from gridswap.tables.faults import shown
from gridswap.tables.options import ReadOptions
from gridswap_contracts.metering import ColumnRole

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
class MeterOptions(ReadOptions):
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
    columns: Mapping[str | int, ColumnRole] = field(default_factory=dict)
    """What the sender says that columns hold, each named by its title or its number from 1."""

    @classmethod
    def of(cls, options: ReadOptions) -> Self:
        """Returns the same options, with the default for each that only a meter file has."""
        return cls(**{each.name: getattr(options, each.name) for each in fields(options)})


def capacity_in_watts(mw: str) -> int:
    if not (re.fullmatch(r"[0-9]{0,6}\.?[0-9]{1,6}", mw) and Decimal(mw)):
        raise RefusedError(f"{shown(mw)} is not a capacity in MW, such as 5 or 0.25")
    return watts_from_mw(Decimal(mw))
