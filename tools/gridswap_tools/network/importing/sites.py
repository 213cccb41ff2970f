"""Puts each element's power in a study's terms: a capacity, and shares of it that stay within 1.

What a site cannot hold is unlisted, so that the load flow still has the model's true power.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from gridswap.tables.titles import plain
from gridswap_tools.network.importing.elements import Element
from gridswap_tools.network.importing.profiles import Power, Profiles
from gridswap_tools.network.injections import Injection
from gridswap_tools.study.layouts import MAX_SITE_MW
from gridswap_tools.study.network import SiteType

DECIMALS = 6
_SMALLEST_SITE_MW = 0.001

Part = Literal["whole", "opposite", "positive", "negative"]
_SUFFIXES = {"whole": " signed", "opposite": " opposite", "positive": "", "negative": " reversed"}


@dataclass(frozen=True, eq=False)
class Entry:
    """An entry is a row of the folder: a site if it has a type, and otherwise unlisted."""

    entry_id: str
    element: Element
    power: Power
    type: SiteType | None

    @property
    def capacity_mw(self) -> float:
        return abs(self.power.mw)

    def injections(self) -> Iterator[Injection]:
        mw, profile, mvar, reactive_profile = self.power
        if profile:
            yield Injection(self.element.bus, complex(mw), profile)
        if reactive_profile:
            yield Injection(self.element.bus, complex(0, mvar), reactive_profile)


@dataclass
class Register:
    """Holds the entries, and the profiles that they follow, rounded as the files will have them."""

    profiles: Profiles
    entries: list[Entry] = field(default_factory=list)
    shares: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    _made: dict[tuple[str, Part], tuple[str | None, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for element, power in self.profiles.powers.items():
            self.entries += self._entries(element, power)

    def exports_mw(self, sites: Collection[Entry], places: NDArray[np.intp]) -> NDArray[np.float64]:
        """Returns a row for each of these half hours, and a column for each site."""
        exports = np.zeros((len(places), len(sites)), order="F")
        for column, site in enumerate(sites):
            if site.power.profile:
                exports[:, column] = site.power.mw * self.shares[site.power.profile][places]
        return exports

    def _entries(self, element: Element, power: Power) -> Iterator[Entry]:
        mw, profile, mvar, reactive_profile = power
        reactive = self._scaled(mvar, reactive_profile, "whole")
        if element.table == "storage":
            kind = SiteType.STORAGE
            active = self._scaled(abs(mw), profile, "whole" if mw > 0 else "opposite")
            if not active[1]:
                active = round(abs(mw) or element.rating_mw, DECIMALS), None
        else:
            kind = SiteType.GENERATION if mw > 0 else SiteType.DEMAND
            active = self._scaled(mw, profile, "positive")
            if (reverse := self._scaled(-mw, profile, "negative"))[1]:
                yield Entry(f"{element.element_id} reversed", element, Power(*reverse), None)
        fits = _SMALLEST_SITE_MW <= abs(active[0]) <= MAX_SITE_MW
        if fits or active[1] or reactive[1]:
            power = Power(*active, *reactive)
            yield Entry(element.element_id, element, power, kind if fits else None)

    def _scaled(self, size: float, profile: str | None, part: Part) -> tuple[float, str | None]:
        """Returns a size and a profile within 1, whose product is that part of the power."""
        if not profile or not round(size, DECIMALS):
            return 0, None
        if (profile, part) not in self._made:
            self._made[profile, part] = self._make(profile, part)
        name, peak = self._made[profile, part]
        return (round(size * peak, DECIMALS), name) if name else (0, None)

    def _make(self, profile: str, part: Part) -> tuple[str | None, float]:
        source = self.profiles.shares[profile]
        if part == "whole" and source.min() >= 0:
            self._scaled(1, profile, "positive")
            return self._made[profile, "positive"]
        values = -source if part in {"opposite", "negative"} else source
        if part in {"positive", "negative"}:
            values = values.clip(0)
        peak = max(1.0, float(abs(values).max()))
        values = (values / peak).round(DECIMALS) + 0.0  # The sum turns -0.0 into 0.0.
        if not values.any():
            return None, 0
        # A signed profile keeps its name, unless another part of it has taken that.
        taken = set(map(plain, self.shares))
        name = profile if part in {"whole", "positive"} else profile + _SUFFIXES[part]
        while plain(name) in taken:
            name += _SUFFIXES[part] or " positive"
        self.shares[name] = values
        return name, peak
