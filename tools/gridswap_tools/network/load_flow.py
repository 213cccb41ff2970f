"""AC load flows of one model for many steps, with the loadings that pandapower would report."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy import sparse

from gridswap.errors import RefusedError
from gridswap_tools.network.circuit import (
    EXPORT_SIGNS,
    Branch,
    Complexes,
    Floats,
    Net,
    Places,
    circuit_of,
)
from gridswap_tools.network.solver import CollapseError, Equations, Solver

__all__ = ["Branch", "Flows", "Grid", "NotConvergedError"]

# Steps are solved in batches of about this many values, which bounds the working memory.
BATCH_VALUES = 200_000
AGREEMENT_POINTS = 0.01

Progress = Callable[[int], object]


class NotConvergedError(RefusedError):
    """A step has no solution. `bus` is the model's index of the bus that was strained most."""

    def __init__(self, step: int, bus: int) -> None:
        super().__init__(f"The load flow does not converge: the voltage gives way at bus {bus}.")
        self.step, self.bus = step, bus

    def __reduce__(self) -> tuple[type["NotConvergedError"], tuple[int, int]]:
        return type(self), (self.step, self.bus)


@dataclass(frozen=True, eq=False)
class Flows:
    """Each array has a row for each step, and a column for each branch or bus."""

    loading_percent: Floats
    p_mw: Floats
    """From the from or high-voltage end. Of three windings, the most loaded one is measured."""
    excess_mw: Floats
    """How far the size of the flow must fall to reach 100%. It is negative if there is room."""
    vm_pu: Floats
    """It is NaN at a dead bus."""
    injected_mva: Complexes
    """What was given, with the reactive power that voltage-holding generators came to."""


class Grid:
    """A model that is ready to be solved for any power of its loads, generators and storage.

    Taps, switches and voltage set points stay as the model has them.
    """

    def __init__(self, net: Net) -> None:
        self._circuit, solved = circuit_of(net)
        self._equations = Equations(self._circuit)
        self.branches: Sequence[Branch] = self._circuit.branches
        self.buses: Sequence[int] = tuple(map(int, net.bus.index))
        self._columns = {bus: column for column, bus in enumerate(self.buses)}
        nodes = self._circuit.node_of_bus
        live = np.flatnonzero(nodes >= 0)
        shape = (len(self._circuit.start), len(nodes))
        self._gather = sparse.csr_matrix((np.ones(len(live)), (nodes[live], live)), shape)
        self._wound = np.array([branch.table == "trafo3w" for branch in self.branches])
        # Generators that hold one node share its reactive power, so the first stands for all.
        holders = map(self.column, net.gen.bus[net.gen.in_service.astype(bool)][::-1])
        held = {nodes[at]: at for at in holders if nodes[at] in self._circuit.held}
        self._holders = np.array(list(held.values()), np.intp)
        self._check_against(solved)

    def column(self, bus: int) -> int:
        """Returns the column of the bus that has this index in the model."""
        return self._columns[bus]

    def injections_of(self, net: Net) -> Complexes:
        """Returns what a model's own loads, generators and storage export at each bus."""
        total = np.zeros(len(self.buses), np.complex128)
        for table, sign in EXPORT_SIGNS.items():
            live = net[table][net[table].in_service.astype(bool)]
            power = (live.p_mw + 1j * live.get("q_mvar", 0)) * live.scaling * sign
            np.add.at(total, [self.column(bus) for bus in live.bus], power.to_numpy(complex))
        return total

    def solve(self, injections_mva: Complexes, progress: Progress | None = None) -> Flows:
        """Solves each row of exports by bus. `progress` is told how many more steps are done."""
        steps = len(injections_mva)
        whole = Flows(
            np.empty((steps, len(self.branches))),
            np.empty((steps, len(self.branches))),
            np.empty((steps, len(self.branches))),
            np.empty((steps, len(self.buses))),
            np.empty((steps, len(self.buses)), np.complex128),
        )
        for rows, flows in self.batches(steps, injections_mva.__getitem__, progress):
            for field in fields(Flows):
                getattr(whole, field.name)[rows] = getattr(flows, field.name)
        return whole

    def batches(
        self,
        steps: int,
        injections_at: Callable[[Places], Complexes],
        progress: Progress | None = None,
    ) -> Iterator[tuple[Places, Flows]]:
        """Solves the steps a few at a time, so that a long run need never be held whole."""
        solver = Solver(self._equations)
        size = max(1, BATCH_VALUES // (len(self.buses) + 3 * len(self.branches)))
        for first in range(0, steps, size):
            rows = np.arange(first, min(first + size, steps))
            injections = injections_at(rows)
            yield rows, self._flows(injections, self._voltages(solver, injections, first))
            if progress:
                progress(len(rows))

    def factors(self, injections_mva: Complexes, branches: Sequence[int] | None = None) -> Floats:
        """Returns the MW that each branch's flow gains per MW exported at each bus, at this point.

        `branches` picks columns of `Flows`. The external grids take up the change.
        """
        voltages = self._voltages(Solver(self._equations), injections_mva[np.newaxis], 0)
        chosen = np.arange(len(self.branches)) if branches is None else np.array(branches, np.intp)
        ends = self._measured_ends(self._end_loadings(self._currents(voltages)))[0, chosen]
        gradients = self._equations.power_gradients(voltages[0], 3 * chosen + ends)
        factors: Floats = np.where(ends, -1, 1)[:, np.newaxis] * (gradients @ self._gather)
        return factors

    def _voltages(self, solver: Solver, injections_mva: Complexes, first: int) -> Complexes:
        voltages = np.empty((len(injections_mva), len(self._circuit.start)), np.complex128)
        for row, powers in enumerate(self._node_powers(injections_mva)):
            try:
                voltages[row] = solver.voltages(powers)
            except CollapseError as collapse:
                worst = int(np.argmax(collapse.strain @ self._gather))
                raise NotConvergedError(first + row, self.buses[worst]) from None
        return voltages

    def _node_powers(self, injections_mva: Complexes) -> Complexes:
        gathered: Complexes = (self._gather @ injections_mva.T).T
        return gathered / self._circuit.base_mva + self._circuit.fixed

    def _currents(self, voltages: Complexes) -> Complexes:
        currents: Complexes = (self._circuit.end_admittance @ voltages.T).T
        return currents.reshape(len(voltages), -1, 3)

    def _end_loadings(self, currents: Complexes) -> Floats:
        loadings: Floats = 100 * np.abs(currents) / self._circuit.end_ratings
        return loadings

    def _measured_ends(self, loadings: Floats) -> Places:
        return np.where(self._wound, loadings.argmax(axis=2), 0)

    def _flows(self, injections_mva: Complexes, voltages: Complexes) -> Flows:
        circuit, currents = self._circuit, self._currents(voltages)
        loadings, at_ends = self._end_loadings(currents), voltages[:, circuit.end_nodes]
        power = at_ends * currents.conj() * circuit.base_mva
        allowed = np.abs(at_ends) * circuit.end_ratings * circuit.base_mva
        real, reactive = np.abs(power.real), np.abs(power.imag)
        # Reactive power takes up part of the rating. If it takes more than all, room is negative.
        room = np.sqrt(np.maximum(allowed**2 - reactive**2, 0)) + np.minimum(allowed - reactive, 0)
        ends = self._measured_ends(loadings)
        measured = np.take_along_axis(power.real, ends[..., np.newaxis], axis=2)[..., 0]
        return Flows(
            loading_percent=loadings.max(axis=2),
            p_mw=np.where(ends, -measured, measured),
            excess_mw=(real - room).max(axis=2),
            vm_pu=np.where(circuit.node_of_bus < 0, np.nan, abs(voltages)[:, circuit.node_of_bus]),
            injected_mva=self._with_solved_reactive_power(injections_mva, voltages),
        )

    def _with_solved_reactive_power(self, given_mva: Complexes, voltages: Complexes) -> Complexes:
        circuit, injected = self._circuit, given_mva.astype(np.complex128)
        if len(self._holders):
            nodes = circuit.node_of_bus[self._holders]
            solved = voltages[:, nodes] * (circuit.admittance[nodes] @ voltages.T).T.conj()
            added = solved - self._node_powers(given_mva)[:, nodes]
            injected[:, self._holders] += 1j * added.imag * circuit.base_mva
        return injected

    def _check_against(self, solved: Net) -> None:
        """Refuses a model with anything in it that makes pandapower's answer differ from ours."""
        ours = self.solve(self.injections_of(solved)[np.newaxis]).loading_percent[0]
        for branch, loading in zip(self.branches, ours, strict=True):
            theirs = solved[f"res_{branch.table}"].loading_percent.at[branch.index]
            if abs(loading - theirs) > AGREEMENT_POINTS:
                raise RefusedError(
                    f"The model has a feature that this load flow cannot represent: it loads "
                    f"{branch.branch_id} to {loading:.2f}%, where pandapower finds {theirs:.2f}%."
                )
