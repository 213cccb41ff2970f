"""Solves the books that no simpler method can, as an integer program for HiGHS.

There is a variable for each order that has leeway, and none for a pair. Holdings can be paired
if no group of bids buys more than its qualifying offers sell (Hall's theorem). There are too
many groups to list, so each is added when a proposal overdraws it.

HiGHS works in floats, so it only proposes. Every proposal is paired and scored in whole numbers.
"""

from collections.abc import Iterable, Sequence

import highspy
import numpy as np

from gridswap_auction.trading.rules.optimal.book import Holdings
from gridswap_auction.trading.rules.optimal.deadline import Deadline
from gridswap_auction.trading.rules.optimal.exchanges import Allocation, rings_around
from gridswap_auction.trading.rules.optimal.leeway import leeway
from gridswap_auction.trading.rules.optimal.pairing import pair
from gridswap_auction.trading.rules.qualification import members

# Beyond these, the solver's tolerances could hide a whole unit or a whole penny.
LARGEST_STEP, LARGEST_SUM = 10**5, 10**12
MOST_ROUNDS = 200

_OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,  # The default would call a worse answer optimal.
    "presolve": "off",  # It has returned wrong optima.
    "mip_improving_solution_save": True,
}


def new_solver() -> highspy.Highs:
    """Returns a solver that maximises."""
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return highs


def solve(ideal: Allocation, best: Holdings, deadline: Deadline) -> tuple[Holdings, bool]:
    """Returns `best` or better holdings, and whether they are proven optimal."""
    program = _Program(ideal, best, deadline)
    book, free = ideal.book, program.free
    if not free:
        return best, True
    # The total held is fixed, so prices can be counted from any level. A middle one is smallest.
    middle = book.all_in[free[len(free) // 2]]
    gain = [(book.all_in[n] - middle) * book.step[n] for n in free]
    volume = [book.is_bid[n] * book.step[n] for n in free]
    largest_sum = sum((abs(book.all_in[n] - middle) + 1) * book.volume[n] for n in free)
    if largest_sum > LARGEST_SUM or max(book.step[n] for n in free) > LARGEST_STEP:
        return best, False

    proven = program.maximise(gain)
    if proven:
        program.require(gain, program.value_of_best(gain), highspy.kHighsInf)
        proven = program.maximise(volume)
    return program.best, proven


class _Program:
    """Each variable is the number of steps by which a holding differs from `origin`."""

    def __init__(self, ideal: Allocation, origin: Holdings, deadline: Deadline) -> None:
        self.book = book = ideal.book
        self.origin = self.best = origin
        self.deadline = deadline
        choices = leeway(ideal, book.score(origin))
        self.free = [n for n in book.orders if len(choices[n]) > 1]
        self.columns = np.arange(len(self.free), dtype=np.int32)
        self.groups: set[int] = set()

        self.highs = new_solver()
        for column, n in enumerate(self.free):
            least, most = ((choices[n][end] - origin[n]) // book.step[n] for end in (0, -1))
            self.highs.addVar(least, most)
            self.highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
        self.require([book.step[n] for n in self.free], 0, 0)
        self._limit_groups(ideal, self.free)

    def require(self, weights: Sequence[int], least: float, most: float) -> None:
        row = np.array(weights, np.float64)
        used = self.columns[row != 0]
        self.highs.addRow(least, most, len(used), used, row[used])

    def value_of_best(self, weights: Sequence[int]) -> int:
        return sum(w * steps for w, steps in zip(weights, self._steps_of_best(), strict=True))

    def maximise(self, weights: Sequence[int]) -> bool:
        """Maximises the weighted sum, and returns whether `best` is proven to have the greatest."""
        highs, width = self.highs, len(self.free)
        highs.changeColsCost(width, self.columns, np.array(weights, np.float64))
        for _ in range(MOST_ROUNDS):
            known_groups = len(self.groups)
            highs.setOptionValue("time_limit", self.deadline.seconds_left)
            highs.setSolution(width, self.columns, np.array(self._steps_of_best(), np.float64))
            highs.run()
            solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
            bound = highs.getInfo().mip_dual_bound
            for proposal in [each.col_value for each in highs.getSavedMipSolutions()]:
                self._consider(proposal)
            if solved and bound < self.value_of_best(weights) + 0.5:
                return True
            if not solved or len(self.groups) == known_groups:
                break
        return False

    def _steps_of_best(self) -> list[int]:
        return [(self.best[n] - self.origin[n]) // self.book.step[n] for n in self.free]

    def _consider(self, proposal: Iterable[float]) -> None:
        book, held = self.book, [*self.origin]
        for n, steps in zip(self.free, proposal, strict=True):
            held[n] += round(steps) * book.step[n]
        in_range = all(0 <= held[n] <= book.volume[n] for n in self.free)
        if not in_range or sum(held) != sum(self.origin):
            return
        if short := pair(book, held).short:
            self._limit_groups(Allocation(book, held), short)
        elif book.score(held) > book.score(self.best):
            self.best = held

    def _limit_groups(self, allocation: Allocation, orders: Iterable[int]) -> None:
        """An order and all that it can take from can hold no more than is offered among them."""
        book, links = self.book, allocation.takes_from
        for order in orders:
            group = sum(rings_around(order, links))
            # A bid with no offer outside the group draws on the same volume.
            group |= sum(1 << bid for bid in book.bids if not links[bid] & ~group)
            if group not in self.groups:
                self.groups.add(group)
                room = sum(
                    (0 if book.is_bid[n] else book.volume[n]) - self.origin[n]
                    for n in members(group)
                )
                inside = [book.step[n] * (group >> n & 1) for n in self.free]
                self.require(inside, -highspy.kHighsInf, room)
