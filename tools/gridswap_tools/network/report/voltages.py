"""The voltages of a played day, which are reported and not traded."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pandas import to_numeric

from gridswap_tools.network.play.day import PlayedDay

# Great Britain's statutory band between 1 kV and 132 kV, for a bus that the model gives none.
USUAL_BAND_PU = 0.94, 1.06


class Extreme(NamedTuple):
    each_minute_pu: NDArray[np.float64]
    pu: float
    bus: str


class Voltages(NamedTuple):
    lowest: Extreme
    highest: Extreme
    minutes_outside: int
    """The minutes in which some bus was outside its band."""


def voltages_of(played: PlayedDay) -> Iterator[Voltages]:
    """Yields the voltages of each run. A bus that has no supply is left out."""
    buses = played.net.bus.reindex(index=played.buses, columns=["name", "min_vm_pu", "max_vm_pu"])
    floor, ceiling = (
        to_numeric(buses[column], errors="coerce").fillna(usual).to_numpy(float)
        for column, usual in zip(("min_vm_pu", "max_vm_pu"), USUAL_BAND_PU, strict=True)
    )
    names = [
        f"{name} (bus {bus})" if isinstance(name, str) and name else f"Bus {bus}"
        for bus, name in buses["name"].items()
    ]
    for run in played.runs:
        live = np.where(run.vm_pu > 0, run.vm_pu, np.nan).round(4)
        lows, highs = np.nanmin(live, axis=1), np.nanmax(live, axis=1)
        yield Voltages(
            Extreme(lows, lows.min(), names[np.nanargmin(live[lows.argmin()])]),
            Extreme(highs, highs.max(), names[np.nanargmax(live[highs.argmax()])]),
            int(((live < floor) | (live > ceiling)).any(axis=1).sum()),
        )
