"""What the sender of a meter file says about it, and what is already known of its sites."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal
from enum import StrEnum
from typing import Literal, Self

from gridswap.errors import RefusedError
from gridswap.market.units import watts_from_mw
from gridswap.tables.faults import shown
from gridswap.tables.options import ReadOptions
from gridswap_contracts.metering import ColumnRole
from gridswap_contracts.values import Asset, Contract
from gridswap_performance_verification.rules.capacity import site_capacity_w
from gridswap_performance_verification.rules.netting import SiteMeters

Stamps = Literal["start", "end"]
Energy = Literal["interval", "total"]


class Flow(StrEnum):
    IMPORT = "import"
    EXPORT = "export"


class MeterUnit(StrEnum):
    MW = "MW"
    KW = "kW"
    MWH = "MWh"
    KWH = "kWh"
    W = "W"
    WH = "Wh"

    @property
    def is_energy(self) -> bool:
        return self.endswith("h")

    @property
    def per_mega(self) -> int:
        """Returns how many make a MW, or a MWh."""
        return {"M": 1, "k": 1000, "W": 1_000_000}[self[0]]


@dataclass(frozen=True, slots=True)
class Site:
    resource_id: str
    mpan: str | None = None
    """The 13 digits of its core."""
    direction: Flow | None = None
    """What its meter counts, where a file gives bare energy."""
    capacity_w: int = 0
    """0 means that it is not known."""
    can_export: bool = False
    meters: SiteMeters | None = None
    """Given in place of `mpan` where it has had more than one meter."""

    @classmethod
    def of(cls, asset: Asset, meters: SiteMeters) -> Self:
        direction = Flow(asset.meter_direction) if asset.meter_direction else None
        if len(meters.ever) > 1:
            one_way = set(meters.ever.values()) == {asset.meter_direction}
            return cls(asset.resource_id, direction=direction if one_way else None, meters=meters)
        return cls(asset.resource_id, asset.mpan, direction)

    def under(self, contracts: Sequence[Contract]) -> Self:
        """Returns the site with the capacity that its contracts give it."""
        can_export = any(contract.mec_w for contract in contracts)
        return replace(self, capacity_w=site_capacity_w(contracts), can_export=can_export)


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
    energy: Energy | None = None
    """Whether each figure is for its interval, or is the meter's running total."""

    @classmethod
    def of(cls, options: ReadOptions) -> Self:
        """Returns the same options, with the default for each that only a meter file has."""
        return cls(**{each.name: getattr(options, each.name) for each in fields(options)})


def capacity_in_watts(mw: str) -> int:
    if not (re.fullmatch(r"[0-9]{0,6}\.?[0-9]{1,6}", mw) and Decimal(mw)):
        raise RefusedError(f"{shown(mw)} is not a capacity in MW, such as 5 or 0.25")
    return watts_from_mw(Decimal(mw))
