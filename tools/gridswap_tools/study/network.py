"""What is studied: sites, the constraints above them, and their power in each half hour."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gridswap.market.calendar import DAY, delivery_day
from gridswap.market.network import Factors
from gridswap_contracts.safeguards import SensitivityFactor
from gridswap_tools.study.settings import Settings

# Profiles and sensitivity factors are held in millionths, so that flows are whole microwatts.
MILLION = 1_000_000
Table = NDArray[np.int64]


class SiteType(StrEnum):
    GENERATION = "generation"
    DEMAND = "demand"
    STORAGE = "storage"


class Connection(StrEnum):
    CURTAILABLE = "curtailable"
    FIRM = "firm"


@dataclass(frozen=True, eq=False)
class Site:
    """Costs are in £/MWh. A firm site with no cost for a movement cannot be asked to make it."""

    site_id: str
    name: str
    technology: str
    type: SiteType
    curtailable: bool
    capacity_w: int
    turn_down_cost: Decimal | None
    turn_up_cost: Decimal | None
    availability_price: Decimal
    flexible_w: int
    """The most that it will sell in a half hour."""
    daily_wmin: int | None
    """The most that it will sell in a day."""
    trades: bool
    starting_index: Fraction


@dataclass(frozen=True, eq=False)
class Constraint:
    constraint_id: str
    within: str | None
    export_limit_w: int | None
    import_limit_w: int | None
    reinforcement_gbp_per_year: Decimal | None
    millionths: Mapping[Site, int]
    """The sensitivity factor of each site that it feels. None is 0."""

    @cached_property
    def helping(self) -> dict[Site, int]:
        """Returns the millionths of each site that can relieve it, by moving against the excess."""
        return {site: parts for site, parts in self.millionths.items() if parts > 0}

    @cached_property
    def site_ids(self) -> frozenset[str]:
        return frozenset(site.site_id for site in self.millionths)


@dataclass(frozen=True, eq=False)
class Study:
    name: str
    settings: Settings
    sites: Sequence[Site]
    """Curtailable sites come first, the last to connect at their head."""
    constraints: Sequence[Constraint]
    """In the order in which they are relieved: innermost first."""
    starts: Sequence[datetime]
    exports_w: Table
    """Each half hour's row has each site's net export, if it is left alone."""
    skipped: Sequence[datetime] = ()
    """The half hours that the profiles lack."""
    notes: Sequence[str] = ()
    background_w: Table | None = None
    """Each half hour's row has the flow on each constraint that no listed site accounts for."""

    @cached_property
    def millionths(self) -> Table:
        """Returns the sensitivity factors, with a row for each site."""
        felt = [[c.millionths.get(site, 0) for c in self.constraints] for site in self.sites]
        return np.array(felt, np.int64)

    @cached_property
    def flows_uw(self) -> Table:
        """Returns each constraint's flow with no control, with a row for each half hour."""
        flows_uw = self.exports_w @ self.millionths
        return flows_uw if self.background_w is None else flows_uw + self.background_w * MILLION

    @cached_property
    def curtailable(self) -> tuple[Site, ...]:
        return tuple(site for site in self.sites if site.curtailable)

    @cached_property
    def firm(self) -> tuple[Site, ...]:
        return tuple(site for site in self.sites if not site.curtailable)

    @cached_property
    def by_id(self) -> dict[str, Site]:
        return {site.site_id: site for site in self.sites}

    @cached_property
    def constraint_by_id(self) -> dict[str, Constraint]:
        return {each.constraint_id: each for each in self.constraints}

    @cached_property
    def place_of(self) -> dict[Site, int]:
        return {site: place for place, site in enumerate(self.sites)}

    @cached_property
    def has_negative_factors(self) -> bool:
        return bool((self.millionths < 0).any())

    @cached_property
    def moves_can_load(self) -> bool:
        """Returns whether relieving one constraint could take another past a limit."""
        return self.has_negative_factors or (
            any(each.export_limit_w is not None for each in self.constraints)
            and any(each.import_limit_w is not None for each in self.constraints)
        )

    @cached_property
    def limits_uw(self) -> tuple[Table, Table]:
        """Returns each constraint's lowest and highest flow. No flow reaches a missing limit."""

        def in_uw(limits_w: Iterable[int | None]) -> Table:
            return np.array(
                [np.iinfo(np.int64).max if w is None else w * MILLION for w in limits_w]
            )

        return (
            -in_uw(each.import_limit_w for each in self.constraints),
            in_uw(each.export_limit_w for each in self.constraints),
        )

    @cached_property
    def factors(self) -> Factors:
        return Factors(
            SensitivityFactor(each.constraint_id, site.site_id, Decimal(parts) / MILLION)
            for each in self.constraints
            for site, parts in each.millionths.items()
        )

    @cached_property
    def days(self) -> list[date]:
        first, last = delivery_day(self.starts[0]), delivery_day(self.starts[-1])
        return [first + n * DAY for n in range((last - first).days + 1)]
