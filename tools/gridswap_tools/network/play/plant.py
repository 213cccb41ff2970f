"""The physical network under one kind of control: a load flow whenever anything has moved."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gridswap.errors import RefusedError
from gridswap.market.calendar import iso
from gridswap.market.units import WATTS_PER_MW
from gridswap_tools.network.folder import ImportedNetwork
from gridswap_tools.network.load_flow import Flows, NotConvergedError
from gridswap_tools.network.play.anm import Measurement
from gridswap_tools.network.play.day import Run

Changes = NDArray[np.int64]


class Plant:
    """A site's own power is steady through each half hour of the study."""

    def __init__(self, network: ImportedNetwork) -> None:
        self._network = network
        branches = [network.branch_of[each] for each in network.study.constraints]
        self._columns, self._signs = np.array(branches).T
        self._solved: tuple[int, bytes, Flows] | None = None
        self._minutes: list[tuple[Flows, Changes, Changes]] = []
        self.still = np.zeros(len(network.study.sites), np.int64)
        """No change at any site."""

    def measure(self, place: int, moved_w: Changes, curtailed_w: Changes) -> Measurement:
        """Returns what the ANM sees, given the changes in export that sellers and it have made."""
        flows = self._flows(place, moved_w + curtailed_w)
        p_mw, excess_mw = flows.p_mw[0, self._columns], flows.excess_mw[0, self._columns]
        return Measurement(
            flows_w=self._signs * p_mw * WATTS_PER_MW,
            limits_w=(abs(p_mw) - excess_mw) * WATTS_PER_MW,
            free_w=self._network.study.exports_w[place] + moved_w,
            moved_w=moved_w,
        )

    def run_a_minute(self, place: int, moved_w: Changes, curtailed_w: Changes) -> None:
        flows = self._flows(place, moved_w + curtailed_w)
        self._minutes.append((flows, abs(curtailed_w), -moved_w))

    def run(self) -> Run:
        """Returns every minute that has been run."""
        flows: Sequence[Flows]
        flows, curtailed_w, sold_w = zip(*self._minutes, strict=True)
        return Run(
            loading_percent=np.concatenate([each.loading_percent for each in flows]),
            vm_pu=np.concatenate([each.vm_pu for each in flows]),
            injected_mva=np.concatenate([each.injected_mva for each in flows]),
            curtailed_w=np.array(curtailed_w),
            sold_w=np.array(sold_w),
        )

    def _flows(self, place: int, changes_w: Changes) -> Flows:
        network, key = self._network, changes_w.tobytes()
        if self._solved is None or self._solved[:2] != (place, key):
            exports_w = network.study.exports_w[place] + changes_w
            try:
                flows = network.grid.solve(network.injections([place], [exports_w]))
            except NotConvergedError as error:
                start = network.study.starts[place]
                raise RefusedError(f"In the half hour from {iso(start)}: {error}") from None
            self._solved = place, key, flows
        return self._solved[2]
