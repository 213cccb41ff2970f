"""The power that enters the network at each bus."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridswap_tools.network.load_flow import Grid

Shares = Mapping[str, NDArray[np.float64]]
"""Each profile's value in each half hour, keyed by its name."""


class Injection(NamedTuple):
    """A bus exports `mva` times the profile."""

    bus: int
    mva: complex
    profile: str


class BusPower:
    """Sums injections by bus. Many share a profile, so a year is held as two small matrices."""

    def __init__(self, grid: Grid, injections: Iterable[Injection], shares: Shares, steps: int):
        rows = {name: row for row, name in enumerate(shares)}
        self._shares = np.array(list(shares.values())).reshape(len(rows), steps).T
        self._mva = np.zeros((len(rows), len(grid.buses)), np.complex128)
        for bus, mva, profile in injections:
            self._mva[rows[profile], grid.column(bus)] += mva

    def at(self, places: NDArray[np.int64]) -> NDArray[np.complex128]:
        """Returns a row for each of these half hours, and a column for each bus."""
        mva: NDArray[np.complex128] = self._shares[places] @ self._mva
        return mva
