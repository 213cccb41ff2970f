"""A program to maximise, and one run of HiGHS on it."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

_FEASIBLE = 2  # HiGHS's code for a primal solution


@dataclass
class Deadline:
    """One deadline is shared by all the solver runs of a clearing."""

    at: float
    """By `time.monotonic`."""
    cut_a_run_short: bool = False

    @property
    def seconds_left(self) -> float:
        return self.at - time.monotonic()


@dataclass(frozen=True)
class Rows:
    """Holds constraints in bulk. Entry k puts `value[k]` in column `column[k]` of row `row[k]`."""

    row: Ints
    column: Ints
    value: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(
        cls,
        count: int,
        row: ArrayLike,
        column: ArrayLike,
        value: ArrayLike,
        low: float,
        high: float,
    ) -> Self:
        rows, columns = np.asarray(row, np.int64), np.asarray(column, np.int64)
        values = np.broadcast_to(np.asarray(value, np.float64), rows.shape)
        return cls(rows, columns, values, np.full(count, float(low)), np.full(count, float(high)))

    @classmethod
    def listed(cls, rows: Iterable[Iterable[tuple[int, float]]], low: float, high: float) -> Self:
        """Builds the rows from each row's columns and values."""
        rows = list(rows)
        entries = [(n, *entry) for n, row in enumerate(rows) for entry in row]
        row, column, value = zip(*entries, strict=True) if entries else ((), (), ())
        return cls.of(len(rows), row, column, value, low, high)

    def __len__(self) -> int:
        return len(self.lower)

    def __add__(self, below: "Rows") -> "Rows":
        shifted = replace(below, row=below.row + len(self))
        names = ("row", "column", "value", "lower", "upper")
        return Rows(*(np.concatenate([getattr(self, n), getattr(shifted, n)]) for n in names))


@dataclass(frozen=True)
class Solved:
    """`values` is None if no feasible point was found. `bound` is infinite if none was proved."""

    values: Floats | None
    bound: float
    duals: Floats = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True)
class Program:
    gain: Floats
    lower: Floats
    upper: Floats
    whole: Mask
    rows: Rows

    def relaxed(self) -> "Program":
        return replace(self, whole=np.zeros_like(self.whole))

    def fixing(self, columns: Mask, values: Floats) -> "Program":
        """Returns the program with the columns fixed at the whole numbers nearest to `values`."""
        lower, upper = (np.where(columns, values.round(), b) for b in (self.lower, self.upper))
        return replace(self, lower=lower, upper=upper, whole=self.whole & ~columns)

    def solve(
        self, deadline: Deadline | None = None, start: Floats | None = None, **options: Any
    ) -> Solved:
        """Runs the solver.

        `start` may leave out the last columns. Nothing but the deadline depends on timing.
        """
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        # HiGHS's own default gap would call a worse answer optimal.
        options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0} | options
        if deadline:
            options["time_limit"] = max(0.0, deadline.seconds_left)
            highs.cbMipInterrupt.subscribe(
                lambda event: event.interrupt(deadline.seconds_left <= 0)
            )
        for name, value in options.items():
            highs.setOptionValue(name, value)
        highs.passModel(self._for_highs())
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        highs.run()

        try:
            return self._result(highs, deadline)
        finally:
            highs.clear()  # It is in a cycle with its callbacks, so Python may be slow to free it.

    def _result(self, highs: highspy.Highs, deadline: Deadline | None) -> Solved:
        status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
        if deadline and status in (status.kTimeLimit, status.kInterrupt):
            deadline.cut_a_run_short = True
        values = np.array(solution.col_value) if info.primal_solution_status == _FEASIBLE else None
        if self.whole.any():
            trusted = values is not None and np.isfinite(info.mip_dual_bound)
            return Solved(values, -info.mip_dual_bound if trusted else np.inf)
        if status != status.kOptimal:
            return Solved(None, np.inf)
        return Solved(values, -info.objective_function_value, -np.array(solution.row_dual))

    def _for_highs(self) -> highspy.HighsLp:
        rows, width = self.rows, len(self.gain)
        # A loop may bring one column into a row twice, and HiGHS wants each cell once.
        cells, cell_of = np.unique(rows.row * width + rows.column, return_inverse=True)
        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_ = width, len(rows)
        lp.col_cost_, lp.col_lower_, lp.col_upper_ = -self.gain, self.lower, self.upper
        lp.row_lower_, lp.row_upper_ = rows.lower, rows.upper
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_ = np.searchsorted(cells, np.arange(len(rows) + 1) * width)
        lp.a_matrix_.index_ = cells % width
        lp.a_matrix_.value_ = np.bincount(cell_of, rows.value, len(cells)).astype(np.float64)
        if self.whole.any():
            kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
            lp.integrality_ = [kinds[whole] for whole in self.whole.tolist()]
        return lp
