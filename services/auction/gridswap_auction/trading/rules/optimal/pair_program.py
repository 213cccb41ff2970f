"""Solves a book with rates as an integer program for HiGHS.

Each pair has two variables, the blocks bought and the blocks sold, and each order has one for
its steps. HiGHS works in floats, so it only proposes. Every proposal is checked in whole numbers.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

import highspy
import numpy as np
from numpy.typing import NDArray

from gridswap.market.network import Ratio
from gridswap_auction.trading.rules.optimal.deadline import Deadline
from gridswap_auction.trading.rules.optimal.outcome import Pair, checked, score
from gridswap_auction.trading.rules.optimal.program import LARGEST_STEP, LARGEST_SUM, new_solver
from gridswap_auction.trading.rules.quotes import Match, Quote

# A study has no clock, and so needs a limit on work.
MOST_NODES = 200_000

_Weights = Mapping[int, int]
"""Keyed by variable."""


def solve(
    pairs: Sequence[Pair], best: list[Match], block_w: int, deadline: Deadline, gap: Ratio
) -> tuple[list[Match], bool]:
    """Returns `best` or better matches, and whether they are proven within `gap` of the best."""
    program = _Program(pairs, best, block_w, deadline, gap)
    steps = {quote: (n, quote.step_w // block_w) for quote, n in program.steps_of.items()}
    bids = {pair.bid for pair in pairs}
    sign = {quote: 1 if quote in bids else -1 for quote in steps}
    aims = [
        {n: sign[quote] * quote.all_in_pence * step for quote, (n, step) in steps.items()},
        {n: step for quote, (n, step) in steps.items() if quote in bids},
        {n: -step for quote, (n, step) in steps.items() if quote not in bids},
    ]
    if gap:
        del aims[1:]  # They only break ties in the gain.
    elif all(pair.offer.all_in_pence for pair in pairs):
        aims.pop()  # The gain already rules out needless selling.
    blocks = {quote: quote.volume_w // block_w for quote in steps}
    largest_sum = sum((quote.all_in_pence + 1) * volume for quote, volume in blocks.items())
    precise = largest_sum <= LARGEST_SUM and max(blocks.values()) <= LARGEST_STEP
    proven = all(program.maximise(aim, part) for part, aim in enumerate(aims))
    return program.best, proven and precise


class _Program:
    """Pair n buys variable 2n and sells variable 2n + 1."""

    def __init__(
        self, pairs: Sequence[Pair], best: list[Match], block_w: int, deadline: Deadline, gap: Ratio
    ) -> None:
        self.gap = gap
        self.pairs, self.best, self.block_w, self.deadline = pairs, best, block_w, deadline
        parts: dict[Quote, list[int]] = defaultdict(list)
        most: list[int] = []
        for n, pair in enumerate(pairs):
            parts[pair.bid].append(2 * n)
            parts[pair.offer].append(2 * n + 1)
            most += pair.most_w // block_w, pair.offer.volume_w // block_w
        self.steps_of = {quote: n for n, quote in enumerate(parts, len(most))}
        most += (quote.volume_w // quote.step_w for quote in parts)

        self.highs = highs = new_solver()
        highs.setOptionValue("mip_rel_gap", float(gap))
        highs.setOptionValue("mip_max_nodes", MOST_NODES)
        self.columns = np.arange(len(most), dtype=np.int32)
        highs.addVars(len(most), np.zeros(len(most)), np.array(most, np.float64))
        highs.changeColsIntegrality(len(most), self.columns, np.ones(len(most), np.uint8))
        for quote, its in parts.items():
            total = dict.fromkeys(its, 1) | {self.steps_of[quote]: -quote.step_w // block_w}
            self._require(total, 0, 0)
        for n, pair in enumerate(pairs):
            bought, sold, terms = 2 * n, 2 * n + 1, pair.terms
            low = _at_least(Fraction(terms.least_top, terms.least_bottom), most[bought])
            high = min(Fraction(terms.most_top, terms.most_bottom), Fraction(most[sold]))
            high = -_at_least(-high, most[bought])
            self._require({sold: low.denominator, bought: -low.numerator}, 0)
            self._require({bought: high.numerator, sold: -high.denominator}, 0)

    def maximise(self, weights: _Weights, part: int) -> bool:
        """Maximises one part of the score, and holds it there. Returns whether that is proven."""
        if self.deadline.passed:
            return False
        highs, width = self.highs, len(self.columns)
        costs = np.zeros(width)
        costs[[*weights]] = [*weights.values()]
        highs.changeColsCost(width, self.columns, costs)
        highs.setOptionValue("time_limit", self.deadline.seconds_left)
        highs.setSolution(width, self.columns, self._values_of_best())
        highs.run()
        for proposal in highs.getSavedMipSolutions():
            self._consider(proposal.col_value)
        solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        bound, value = highs.getInfo().mip_dual_bound, score(self.best)[part] // self.block_w
        self._require(weights, value)
        return solved and abs(bound - value) < 0.5 + value * self.gap

    def _require(self, weights: _Weights, least: float, most: float = highspy.kHighsInf) -> None:
        row = np.array([*weights.values()], np.float64)
        self.highs.addRow(least, most, len(row), np.array([*weights], np.int32), row)

    def _values_of_best(self) -> NDArray[np.float64]:
        number = {(pair.bid, pair.offer): 2 * n for n, pair in enumerate(self.pairs)}
        values = np.zeros(len(self.columns))
        for made in self.best:
            n = number[made.bid, made.offer]
            values[n : n + 2] = made.bought_w // self.block_w, made.volume_w // self.block_w
            values[self.steps_of[made.bid]] += made.bought_w / made.bid.step_w
            values[self.steps_of[made.offer]] += made.volume_w / made.offer.step_w
        return values.round()

    def _consider(self, proposal: Sequence[float]) -> None:
        watts = [round(blocks) * self.block_w for blocks in proposal[: 2 * len(self.pairs)]]
        matches = checked(self.pairs, [*zip(watts[::2], watts[1::2], strict=True)])
        if matches is not None and score(matches) > score(self.best):
            self.best = matches


def _at_least(ratio: Fraction, most_bottom: int) -> Fraction:
    """Returns the least fraction at or above `ratio` with a denominator up to `most_bottom`.

    It admits the same whole volumes as the ratio does, in figures that a float holds exactly.
    """
    near = ratio.limit_denominator(most_bottom)
    if near >= ratio:
        return near
    # Its neighbour in the Farey sequence is on the other side.
    top, bottom = near.as_integer_ratio()
    next_bottom = most_bottom - (most_bottom + pow(top, -1, bottom)) % bottom
    return Fraction((top * next_bottom + 1) // bottom, next_bottom)
