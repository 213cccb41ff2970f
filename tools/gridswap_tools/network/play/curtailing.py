"""Curtails down one list for several constraints at once, by no more than they need."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Watts = NDArray[np.float64]

# In a mesh, a cut for one constraint can load another, which then needs a further walk.
MOST_WALKS = 20


class Lot(NamedTuple):
    """A lot is the part of a site's output, or with a sign of -1 its demand, that a row holds."""

    sign: int
    room_w: int
    factors: NDArray[np.float64]
    """The site's factor on each constraint."""


def overloads_w(flows_w: Watts, limits_w: Watts) -> Watts:
    """Returns how far each flow is beyond its limit, with the flow's sign."""
    return flows_w - np.clip(flows_w, -limits_w, limits_w)


def curtailed_w(lots: Sequence[Lot], flows_w: Watts, limits_w: Watts) -> list[int]:
    """Returns the cut in each lot. A lot is cut only for what those above it cannot relieve."""
    cuts_w, flows_w = [0] * len(lots), flows_w.copy()
    for _ in range(MOST_WALKS):
        before_w = list(cuts_w)
        for place, lot in enumerate(lots):
            over_w = overloads_w(flows_w, limits_w)
            if not over_w.any():
                break
            more_w = min(lot.room_w - cuts_w[place], ceil(needs_w(lot, over_w).max()))
            cuts_w[place] += more_w
            flows_w -= lot.sign * more_w * lot.factors
        # A cut further down, made for another constraint, may have done the job of one above it.
        for place in reversed(range(len(lots))):
            if cuts_w[place]:
                lot = lots[place]
                less_w = int(min(cuts_w[place], _spare_w(lot, flows_w, limits_w)))
                cuts_w[place] -= less_w
                flows_w += lot.sign * less_w * lot.factors
        if cuts_w == before_w:
            break
    return cuts_w


def needs_w(lot: Lot, over_w: Watts) -> Watts:
    """Returns the cut in this lot that would clear each overload, or 0 where it cannot help."""
    wanted_w = np.maximum(lot.sign * over_w, 0)
    return np.divide(wanted_w, lot.factors, out=np.zeros_like(wanted_w), where=lot.factors > 0)


def _spare_w(lot: Lot, flows_w: Watts, limits_w: Watts) -> float:
    """Returns how much of a lot can be released before a constraint that it relieves is over."""
    relieved = lot.factors > 0
    room_w = np.maximum(limits_w - lot.sign * flows_w, 0)
    return float((room_w[relieved] / lot.factors[relieved]).min())
