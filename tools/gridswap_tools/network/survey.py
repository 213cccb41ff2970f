"""Runs every half hour through the load flow once, and keeps how badly each branch overloads."""

from collections.abc import Callable, Sequence
from typing import IO

import numpy as np

from gridswap_tools.network.circuit import Complexes, Floats, Places
from gridswap_tools.network.load_flow import Flows, Grid, Progress

InjectionsAt = Callable[[Places], Complexes]


class Survey:
    """Each array has an entry for each branch.

    A year of a large model's flows would not fit in memory, and which of them matter is known
    only at its end. So they wait in `spool`, an empty file.
    """

    def __init__(
        self,
        grid: Grid,
        steps: int,
        injections_at: InjectionsAt,
        spool: IO[bytes],
        progress: Progress | None = None,
    ) -> None:
        count = len(grid.branches)
        self.peak_percent = np.zeros(count)
        self.half_hours = np.zeros(count, np.int64)
        """How many half hours it overloads in."""
        self.worst_step = np.zeros(count, np.intp)
        """Its most loaded step, but for those in which reactive power alone overloads it."""
        self.worst_percent = np.zeros(count)
        self.worst_p_mw = np.zeros(count)
        self.overloaded = np.zeros(steps, bool)
        """Whether any branch overloads, for each step."""
        self._spool, self._batches = spool, 0
        for rows, flows in grid.batches(steps, injections_at, progress):
            self._add(rows, flows)

    def flows_of(self, columns: Sequence[int]) -> tuple[Floats, Floats]:
        """Returns `p_mw` and `excess_mw` of these branches, with a row for each step."""
        self._spool.seek(0)
        parts = [np.load(self._spool)[:, :, list(columns)] for _ in range(self._batches)]
        p_mw, excess_mw = np.concatenate(parts, axis=1, dtype=np.float64)
        return p_mw, excess_mw

    def _add(self, rows: Places, flows: Flows) -> None:
        np.save(self._spool, np.array([flows.p_mw, flows.excess_mw], np.float32))
        self._batches += 1
        over = flows.loading_percent > 100
        self.peak_percent = np.maximum(self.peak_percent, flows.loading_percent.max(axis=0))
        self.half_hours += over.sum(axis=0)
        self.overloaded[rows] = over.any(axis=1)
        curable = np.where(flows.excess_mw < np.abs(flows.p_mw), flows.loading_percent, 0)
        worse = np.flatnonzero(curable.max(axis=0) > self.worst_percent)
        at = curable.argmax(axis=0)[worse]
        self.worst_percent[worse], self.worst_step[worse] = curable[at, worse], rows[at]
        self.worst_p_mw[worse] = flows.p_mw[at, worse]
