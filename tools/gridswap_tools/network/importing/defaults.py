"""Invents what no network model holds: who is curtailable, who trades, and at what cost.

The sites behind each overload take turns at being a buyer, a seller and a bystander, so that a
market has something to do. The same model always gets the same terms.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from enum import Enum
from itertools import cycle, zip_longest
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridswap_tools.network.importing.sites import Entry
from gridswap_tools.study.network import SiteType

# Below this factor, a site would give up over 20 MW to relieve one.
USEFUL_FACTOR = 0.05
# Curtailable power must cover each overload with this to spare, since flows are not quite linear.
COVER = 1.25
SMALLEST_TRADER_MW = 0.1
BATTERY_HOURS = 2


class Role(Enum):
    BUYER = "buyer"
    SELLER = "seller"
    BYSTANDER = "bystander"
    BATTERY = "battery"
    FIRM = "firm"


_TURNS = Role.BUYER, Role.SELLER, Role.BYSTANDER
_COSTS = {
    Role.BUYER: (95, 140),
    Role.BYSTANDER: (70, 110),
    Role.SELLER: (35, 65),
    Role.BATTERY: (20, 45),
}
_DEMAND_COSTS_TIMES = 3
_CURTAILABLE = Role.BUYER, Role.BYSTANDER
_LAST_CONNECTION, _CONNECTIONS_SPAN = date(2024, 12, 1), timedelta(days=8 * 365)


class Strain(NamedTuple):
    """A strain is one constraint, overloaded in one direction."""

    sign: int
    """It is 1 if turning generation down relieves it, and -1 if turning demand down does."""
    factors: NDArray[np.float64]
    """Each site's."""
    excess_mw: NDArray[np.float64]
    """Each half hour's. It is negative if there is room."""


@dataclass(frozen=True)
class Terms:
    """Costs are in £/MWh."""

    role: Role
    cost: int | None = None
    turn_up_cost: int | None = None
    availability_price: int | None = None
    daily_mwh: float | None = None
    connected: date | None = None

    @property
    def curtailable(self) -> bool:
        return self.role in _CURTAILABLE

    @property
    def trades(self) -> bool:
        return self.role in {Role.BUYER, Role.SELLER, Role.BATTERY}


def invent_terms(
    sites: Sequence[Entry], exports_mw: NDArray[np.float64], strains: Sequence[Strain]
) -> list[Terms]:
    roles = [Role.BATTERY if _is_battery(site) else Role.FIRM for site in sites]
    for group in _groups(sites, exports_mw, strains):
        for place, role in zip(group, cycle(_TURNS)):
            roles[place] = role
    for strain in strains:
        _cover(strain, sites, exports_mw, roles)
    dates = _connection_dates(sites, roles)
    return [_terms(site, role, dates.get(site)) for site, role in zip(sites, roles, strict=True)]


def uncovered(
    strain: Strain, exports_mw: NDArray[np.float64], terms: Sequence[Terms]
) -> NDArray[np.bool_]:
    """Marks the half hours in which curtailing every curtailable site would not be enough."""
    curtailable = [each.curtailable for each in terms]
    over = strain.excess_mw > 0
    over[over] = strain.excess_mw[over] > _relief_mw(strain, exports_mw) @ curtailable
    return over


def _is_battery(site: Entry) -> bool:
    """Small storage is left to its profile. With none, a study lists it only if it sells."""
    sells = site.capacity_mw >= SMALLEST_TRADER_MW or not site.power.profile
    return site.type is SiteType.STORAGE and sells


def _relief_mw(strain: Strain, exports_mw: NDArray[np.float64]) -> NDArray[np.float64]:
    """Returns what stopping each site would relieve, in each overloaded half hour."""
    adding_mw = (strain.sign * exports_mw[strain.excess_mw > 0]).clip(0)
    relief_mw: NDArray[np.float64] = adding_mw * strain.factors.clip(0)
    return relief_mw


def _groups(
    sites: Sequence[Entry], exports_mw: NDArray[np.float64], strains: Sequence[Strain]
) -> list[list[int]]:
    """Groups sites by the strain that they add most to, the largest contribution first."""
    best: dict[int, tuple[float, int]] = {}
    for number, strain in enumerate(strains):
        for place, mwh in enumerate(_relief_mw(strain, exports_mw).sum(axis=0)):
            site = sites[place]
            able = site.type is not SiteType.STORAGE and site.capacity_mw >= SMALLEST_TRADER_MW
            if able and mwh > 0 and strain.factors[place] >= USEFUL_FACTOR:
                best[place] = max(best.get(place, (0, 0)), (mwh, number))
    groups = defaultdict(list)
    for place in sorted(best, key=lambda place: -best[place][0]):
        groups[best[place][1]].append(place)
    return list(groups.values())


def _cover(
    strain: Strain, sites: Sequence[Entry], exports_mw: NDArray[np.float64], roles: list[Role]
) -> None:
    """Makes more sites curtailable, until they can clear the strain or none is left that helps.

    It takes those with no role first, then sellers from the smallest up, and batteries last.
    """
    relief_mw = _relief_mw(strain, exports_mw) * (strain.factors >= USEFUL_FACTOR)
    curtailable = [role in _CURTAILABLE for role in roles]
    short_mw = COVER * strain.excess_mw[strain.excess_mw > 0] - relief_mw @ curtailable
    sizes = relief_mw.sum(axis=0)
    for role, order in (Role.FIRM, -sizes), (Role.SELLER, sizes), (Role.BATTERY, -sizes):
        for place in np.argsort(order, kind="stable"):
            if roles[place] is role and relief_mw[short_mw > 0, place].any():
                roles[place] = Role.BYSTANDER
                short_mw -= relief_mw[:, place]


def _connection_dates(sites: Sequence[Entry], roles: Sequence[Role]) -> dict[Entry, date]:
    """Deals buyers and bystanders into the queue in turn, so that both are curtailed."""
    shuffled = sorted(
        zip(sites, roles, strict=True),
        key=lambda each: Random(f"queue {each[0].entry_id}").random(),
    )
    hands = ([site for site, role in shuffled if role is wanted] for wanted in _CURTAILABLE)
    queue = [site for turn in zip_longest(*hands) for site in turn if site]
    return {
        site: _LAST_CONNECTION - _CONNECTIONS_SPAN * place / len(queue)
        for place, site in enumerate(queue)
    }


def _terms(site: Entry, role: Role, connected: date | None) -> Terms:
    if role is Role.FIRM:
        return Terms(role)
    low, high = _COSTS[role]
    # Only random() gives the same numbers in every version of Python.
    cost = round(low + Random(site.entry_id).random() * (high - low))
    cost *= _DEMAND_COSTS_TIMES if site.type is SiteType.DEMAND else 1
    availability = None if role is Role.BYSTANDER else cost // 10
    if role is Role.BATTERY:
        daily_mwh = site.element.energy_mwh or BATTERY_HOURS * site.capacity_mw
        return Terms(role, cost, cost, availability, min(daily_mwh, 24 * site.capacity_mw))
    return Terms(role, cost, availability_price=availability, connected=connected)
