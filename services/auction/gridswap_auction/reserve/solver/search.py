"""The search for one part's best valid ratios. It always holds a valid result, and a bound."""

import numpy as np

from gridswap_auction.reserve.solver import surplus
from gridswap_auction.reserve.solver.linked import level_once_rounded
from gridswap_auction.reserve.solver.model import NONE, Model
from gridswap_auction.reserve.solver.program import Deadline, Floats, Mask

WHOLE = 1e-6  # how near 0 or 1 a parent's ratio must be to count as decided
SLICE_HOURS = 4
# Effort is counted in nodes, never in seconds, so that results can be repeated. At the root,
# HiGHS's neighbourhood searches find nearly all there is to find, and its other heuristics little.
QUICK = {
    "mip_max_nodes": 1,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class Search:
    def __init__(self, model: Model, deadline: Deadline) -> None:
        self.model, self._deadline = model, deadline
        self.ratios: Floats = np.zeros(len(model.pool))
        """To reject everything is always valid."""
        self.welfare = 0.0
        self.bound = float(np.maximum(model.program.gain, 0).sum())
        self._relaxed = self.ratios
        self._regret = np.zeros(len(model.pool))
        self._conditions: set[surplus.Sharers] = set()

    @property
    def gap(self) -> float:
        return max(0.0, self.bound - self.welfare)

    def relax(self) -> None:
        """Lets parents be taken in part. That gives a bound, and decides nearly all of them."""
        solved = surplus.without_prices(self.model).relaxed().solve(self._deadline)
        if solved.values is not None:
            self._relaxed, self.bound = solved.values, min(self.bound, solved.bound)
            self._regret = self._regrets(solved.duals)

    def round(self, tolerance: float) -> None:
        """Keeps the parents that the relaxation left whole, and solves for the others."""
        undecided = np.abs(self._relaxed - self._relaxed.round()) > WHOLE
        self._solve_for(undecided, self._relaxed, tolerance)

    def widen(self, parents: int, tolerance: float) -> None:
        """Also reconsiders the parents nearest to going the other way, a few hours at a time."""
        in_doubt = (np.abs(self._relaxed - self.ratios) > WHOLE) | (self._regret < WHOLE)
        slice_of = np.where(self.model.is_parent, self.model.hours_in // SLICE_HOURS, NONE)
        slices = np.unique(slice_of[self.model.is_parent])
        for number in slices:
            free = in_doubt & (slice_of == number)
            others = np.flatnonzero((slice_of == number) & ~free)
            free[others[np.argsort(self._regret[others], kind="stable")[:parents]]] = True
            self._solve_for(free, self.ratios, tolerance / len(slices))

    def prove(self, tolerance: float) -> None:
        """Solves the whole part, adding each price condition that its optimum breaks."""
        while self.gap > tolerance and not self._out_of_time():
            solved = surplus.binding_only(self.model, self._conditions).solve(
                self._deadline,
                self.ratios,
                mip_abs_gap=tolerance / 2,
                mip_feasibility_tolerance=1e-7,
            )
            self.bound = min(self.bound, solved.bound)
            if solved.values is None:
                return
            ratios = solved.values[: len(self.ratios)]
            self._keep_if_better(ratios)
            broken = surplus.losing(self.model, ratios) - self._conditions
            if not broken:
                return
            self._conditions |= broken

    def _solve_for(self, free: Mask, others: Floats, tolerance: float) -> None:
        if self._out_of_time():
            return
        program = surplus.held_to(self.model, surplus.caps_under(self.model, self._relaxed))
        solved = program.fixing(self.model.is_parent & ~free, others).solve(
            self._deadline,
            self.ratios if self.welfare else None,
            mip_abs_gap=tolerance,
            **QUICK,
        )
        if solved.values is not None:
            self._keep_if_better(solved.values)

    def _keep_if_better(self, ratios: Floats) -> None:
        """Keeps the ratios if they improve on the best.

        Making the parents exactly whole and fixing the caps ensures that the result is valid.
        """
        program = surplus.held_to(self.model, surplus.caps_under(self.model, ratios))
        # This is quick, and must finish even at the time limit.
        solved = level_once_rounded(self.model, program.fixing(self.model.is_parent, ratios))
        if solved.values is not None and solved.bound > self.welfare:
            self.ratios, self.welfare = solved.values, solved.bound

    def _regrets(self, duals: Floats) -> Floats:
        """Returns the least welfare lost by reversing each parent, at the relaxed shadow prices."""
        model, links = self.model, self.model.links
        charges = np.bincount(links.column, links.value * duals[links.row], len(model.pool))
        profit, children = model.program.gain - charges, model.choice != NONE
        best = np.zeros(len(model.parent_of_choice))
        np.maximum.at(best, model.choice[children], profit[children])
        regrets: Floats = np.abs(profit + np.bincount(model.parent_of_choice, best, len(profit)))
        return regrets

    def _out_of_time(self) -> bool:
        self._deadline.cut_a_run_short |= self._deadline.seconds_left <= 0
        return self._deadline.seconds_left <= 0
