"""Checks the moves that a study chooses by AC load flow, over every branch and half hour."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from gridswap_tools.network.folder import ImportedNetwork
from gridswap_tools.network.load_flow import Flows, NotConvergedError
from gridswap_tools.study.designs import Design
from gridswap_tools.study.loadings import OVER_PERCENT, Loading, Loadings, Worst
from gridswap_tools.study.network import Table
from gridswap_tools.study.played import Record

# Few enough that the workers are not kept waiting for their next day.
RECORDS_AT_ONCE = 16
STEPS_AT_ONCE = 500

Places = NDArray[np.intp]


class StudyCheck:
    def __init__(self, network: ImportedNetwork, designs: Sequence[Design]) -> None:
        self._network, self._study = network, network.study
        self._uncontrolled = _Extremes(network)
        self._left = {design: _Extremes(network) for design in designs}
        self._checked = 0
        """How many half hours have been solved with no control."""

    def of(self, records: Iterable[Record]) -> Iterator[Record]:
        """Passes the records on, having checked them and the quiet half hours between them."""
        records = iter(records)
        while batch := list(islice(records, RECORDS_AT_ONCE)):
            places = np.array([record.place for record in batch])
            self._check_uncontrolled(batch[-1].place + 1, played=places)
            for design, extremes in self._left.items():
                exports_w = self._study.exports_w[places]
                for row, record in zip(exports_w, batch, strict=True):
                    changes_w = record.entries[design].changes_w
                    row[[*changes_w]] += np.array([*changes_w.values()], np.int64)
                for solved, flows in solve_each(self._network, places, exports_w):
                    extremes.add(solved, flows, np.ones(len(solved), bool))
            yield from batch
        self._check_uncontrolled(len(self._study.starts), played=np.array([], np.intp))

    def loadings(self) -> Loadings:
        listed = {column for column, _ in self._network.branch_of.values()}
        peaks = np.max([each.peaks for each in self._left.values()], axis=0)
        unlisted = [
            self._network.grid.branches[column].branch_id
            for column in np.argsort(-peaks, kind="stable").tolist()
            if peaks[column] > OVER_PERCENT and column not in listed
        ]
        by_design = {design: extremes.loading() for design, extremes in self._left.items()}
        return Loadings(self._uncontrolled.loading(), by_design, unlisted)

    def _check_uncontrolled(self, until: int, played: Places) -> None:
        """Solves with no control, which is also what every design leaves where none is played."""
        for first in range(self._checked, until, STEPS_AT_ONCE):
            places = np.arange(first, min(first + STEPS_AT_ONCE, until))
            for solved, flows in solve_each(self._network, places, self._study.exports_w[places]):
                self._uncontrolled.add(solved, flows, np.ones(len(solved), bool))
                quiet = ~np.isin(solved, played)
                for extremes in self._left.values():
                    extremes.add(solved, flows, quiet)
        self._checked = until


def solve_each(
    network: ImportedNetwork, places: Places, exports_w: Table
) -> Iterator[tuple[Places, Flows]]:
    """Yields runs of half hours with their flows, and leaves out those with no solution."""
    injections, first = network.injections(places, exports_w), 0
    while first < len(places):
        try:
            yield places[first:], network.grid.solve(injections[first:])
        except NotConvergedError as error:
            failed = first + error.step
            if failed > first:
                yield places[first:failed], network.grid.solve(injections[first:failed])
            first = failed + 1
        else:
            return


class _Extremes:
    def __init__(self, network: ImportedNetwork) -> None:
        self._network = network
        self.peaks = np.zeros(len(network.grid.branches))
        self._worst: list[tuple[float, int, int]] = []
        """The loading negated, its half hour and its branch, so that the first of equals wins."""
        self._over = self._solved = 0
        self._lowest_pu, self._highest_pu = np.inf, -np.inf

    def add(self, places: Places, flows: Flows, rows: NDArray[np.bool_]) -> None:
        if not rows.any():
            return
        # Rounded, so that the solver's last digits do not choose between twin circuits.
        percent, vm_pu = flows.loading_percent[rows].round(2), flows.vm_pu[rows]
        step, column = map(int, np.unravel_index(percent.argmax(), percent.shape))
        worst = -float(percent[step, column]), int(places[rows][step]), column
        self._worst = [min([*self._worst, worst])]
        self.peaks = np.maximum(self.peaks, percent.max(axis=0))
        self._over += int((percent.max(axis=1) > OVER_PERCENT).sum())
        self._solved += len(percent)
        self._lowest_pu = min(self._lowest_pu, np.nanmin(vm_pu))
        self._highest_pu = max(self._highest_pu, np.nanmax(vm_pu))

    def loading(self) -> Loading:
        starts, branches = self._network.study.starts, self._network.grid.branches
        unsolved = len(starts) - self._solved
        if not self._worst:
            return Loading(None, 0, None, None, unsolved)
        [(negated, place, column)] = self._worst
        worst = Worst(Decimal(f"{-negated:.2f}"), branches[column].branch_id, starts[place])
        lowest_pu, highest_pu = (Decimal(f"{pu:.4f}") for pu in (self._lowest_pu, self._highest_pu))
        return Loading(worst, self._over, lowest_pu, highest_pu, unsolved)
