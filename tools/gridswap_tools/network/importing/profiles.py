"""What each element follows through the year, and profiles to invent where nobody gave any."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from gridswap.market.calendar import delivery_day
from gridswap.wording import counted
from gridswap_tools.network.importing.elements import Element
from gridswap_tools.network.injections import Shares
from gridswap_tools.study.example import invented_year

CONSTANT = "constant"

_MOST_NAMED = 6
_INVENTED = {
    "demand": "demand",
    "solar": "solar",
    "wind": "wind",
    "biomass": "steady",
    "hydro": "steady",
    "nuclear": "steady",
    "thermal": "demand",
}


class Power(NamedTuple):
    """An element exports `mw` times one profile, and `mvar` times another. With none it is idle."""

    mw: float
    profile: str | None
    mvar: float = 0
    reactive_profile: str | None = None

    @classmethod
    def following(cls, mva: complex, profile: str) -> "Power":
        """Returns power that keeps its power factor."""
        return cls(mva.real, profile, mva.imag, profile)


@dataclass(frozen=True)
class Profiles:
    starts: Sequence[datetime]
    shares: Shares
    """These may pass 1 or fall below 0."""
    powers: Mapping[Element, Power]
    origin: str
    """Completes the sentence "The profiles are ..."."""
    notes: Sequence[str] = ()


def invented_profiles(elements: Sequence[Element], month: int | None = None) -> Profiles:
    """Returns a year, or one month of it, in which each element peaks at its power in the model."""
    rows = (row for row in invented_year() if month in {None, delivery_day(row[0]).month})
    starts, *columns = zip(*rows, strict=True)
    named = zip(("solar", "wind", "demand"), np.array(columns), strict=True)
    shares = {name: (values / values.max()).round(3) for name, values in named}
    shares["steady"] = np.ones(len(starts))

    powers, unknown = {}, []
    for each in elements:
        if each.table == "storage":
            powers[each] = Power(abs(each.mva.real) or each.rating_mw, None)
            continue
        # Stations follow demand, or the external grid would have to take up all the difference.
        follows_demand = each.dispatched or each.mva.real <= 0
        profile = _INVENTED.get(each.technology, "demand" if follows_demand else "wind")
        powers[each] = Power.following(each.mva, profile)
        if profile == "wind" != each.technology:
            unknown.append(each)

    notes = []
    if unknown:
        notes.append(f"the wind profile stands in for an unknown technology at {some(unknown)}")
    if idle := [each for each in elements if each.table == "storage" and each.mva]:
        notes.append(f"with invented profiles, storage is idle until it sells: {some(idle)}")
    origin = "invented, by technology; give your own with --profiles"
    return Profiles(starts, shares, powers, origin, notes)


def some(elements: Sequence[Element]) -> str:
    ids = ", ".join(each.element_id for each in elements[:_MOST_NAMED])
    return f"{counted(len(elements), 'element')} ({ids}{', ...' * (len(elements) > _MOST_NAMED)})"
