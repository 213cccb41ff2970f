"""What came of playing a day on a network, as plain values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
from numpy.typing import NDArray
from pandapower.auxiliary import pandapowerNet

from gridswap.market.calendar import MINUTE, PERIOD
from gridswap_tools.network.load_flow import Branch
from gridswap_tools.study.network import Site, Study


@dataclass(frozen=True)
class PlayOptions:
    """The error and the failing sellers are fractions of 1."""

    seed: int
    forecast_error: float
    failing_sellers: float


@dataclass(frozen=True, eq=False)
class Run:
    """Holds the day under one kind of control. A row is a minute, once its control has acted."""

    loading_percent: NDArray[np.float64]
    """A column for each branch."""
    vm_pu: NDArray[np.float64]
    """A column for each bus."""
    injected_mva: NDArray[np.complex128]
    """A column for each bus, with solved reactive power and without the external grids."""
    curtailed_w: NDArray[np.int64]
    """A column for each of the study's sites: how far the ANM held it back. Never negative."""
    sold_w: NDArray[np.int64]
    """A column for each site: how far it lowered its export as a seller. A rise is negative."""


@dataclass(frozen=True, eq=False)
class PlayedDay:
    study: Study
    net: pandapowerNet
    """The model, for its names, voltage levels and coordinates."""
    branches: Sequence[Branch]
    buses: Sequence[int]
    """The model's own indices, in column order."""
    bus_of: Mapping[Site, int]
    day: date
    options: PlayOptions
    minutes: Sequence[datetime]
    """The start of every minute of whole half hours, in UTC."""
    uncontrolled: Run
    master: Run
    market: Run
    buyers: frozenset[str]
    """The ids of the sites that bought in a trade that was not cancelled."""
    sellers: frozenset[str]
    """The ids of the sites that sold in such a trade."""
    failing: frozenset[str]
    """The ids of the sites that were set to fail."""

    @property
    def runs(self) -> tuple[Run, Run, Run]:
        return self.uncontrolled, self.master, self.market

    @property
    def last_minutes(self) -> range:
        """Returns the row of each half hour's last minute."""
        return range(PERIOD // MINUTE - 1, len(self.minutes), PERIOD // MINUTE)
