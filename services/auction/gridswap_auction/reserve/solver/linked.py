"""Keeps each unit's MW the same throughout a linked window after rounding, as it is before."""

from dataclasses import replace

import numpy as np

from gridswap_auction.reserve.solver.model import Model
from gridswap_auction.reserve.solver.program import Floats, Program, Rows, Solved

_NOISE_MW = 5e-7  # what `executed_mw` forgives


def level_once_rounded(model: Model, program: Program) -> Solved:
    """Solves a program whose parents are fixed.

    Halves of two children may round to more than the whole of one. A unit to which that happens is
    held to whole MW in that linked window.
    """
    solved = program.solve()
    whole: set[int] = set()
    while solved.values is not None and (legs := _uneven_legs(model, solved.values) - whole):
        whole |= legs
        solved = _in_whole_mw(model, program, sorted(whole))
    return solved


def _uneven_legs(model: Model, ratios: Floats) -> set[int]:
    if not model.held_level:
        return set()
    sells = model.sells
    half = np.where(np.isin(sells.column, list(model.rounds_down)), 0, 0.5)
    executed = np.floor(ratios[sells.column] * sells.mw + half + _NOISE_MW).tolist()
    uneven = (
        markets
        for markets in model.held_level
        if len({sum(executed[leg] for leg in legs) for legs in markets}) > 1
    )
    return {leg for markets in uneven for legs in markets for leg in legs}


def _in_whole_mw(model: Model, program: Program, legs: list[int]) -> Solved:
    width, column, mw = len(program.gain), model.sells.column[legs], model.sells.mw[legs]
    counted = ([(column[n], mw[n]), (width + n, -1.0)] for n in range(len(legs)))
    wider = Program(
        gain=np.r_[program.gain, np.zeros(len(legs))],
        lower=np.r_[program.lower, np.zeros(len(legs))],
        upper=np.r_[program.upper, mw],
        whole=np.r_[program.whole, np.ones(len(legs), np.bool_)],
        rows=program.rows + Rows.listed(counted, 0, 0),
    )
    # It has no deadline, so its effort is limited instead.
    solved = wider.solve(mip_max_nodes=200)
    if solved.values is not None:
        solved = wider.fixing(wider.whole, solved.values).solve()
    return solved if solved.values is None else replace(solved, values=solved.values[:width])
