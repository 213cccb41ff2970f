"""Chooses the half hour at which to take a branch's factors, which move with its losses."""

from typing import NamedTuple

import numpy as np

from gridswap_tools.network.circuit import Floats

SPREAD_SAMPLES = 24
# The factors must fit the worst half hour at least this well, whatever they gain elsewhere.
MOST_ERROR_AT_WORST = 0.015


class OperatingPoint(NamedTuple):
    step: int
    drift: float


def steps_to_sample(excess_mw: Floats, worst_steps: list[int]) -> list[int]:
    """Returns each branch's worst, lightest and middling overload, and some spread over all."""
    overloaded = np.flatnonzero((excess_mw > 0).any(axis=1))
    steps = {*worst_steps, *overloaded[:: max(1, len(overloaded) // SPREAD_SAMPLES)].tolist()}
    for own_mw in excess_mw.T:
        if len(over := np.flatnonzero(own_mw > 0)):
            for wanted_mw in (0, own_mw.max() / 2):
                steps.add(int(over[np.abs(own_mw[over] - wanted_mw).argmin()]))
    return sorted(steps)


def most_central(factors_at: dict[int, Floats], worst: int) -> OperatingPoint:
    """Returns the step whose factors are least far from those of any other, and how far.

    Relief takes a branch from its peak down to its rating, so factors from between the two serve
    better than those of either.
    """
    every = np.array(list(factors_at.values()))
    points = (
        OperatingPoint(step, float(np.abs(every - factors).max()))
        for step, factors in factors_at.items()
        if np.abs(factors - factors_at[worst]).max() <= MOST_ERROR_AT_WORST
    )
    return min(points, key=lambda point: point.drift)
