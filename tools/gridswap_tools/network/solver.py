"""Solves a circuit for its voltages with lightsim2grid, and linearises it about a solution."""

import numpy as np
from lightsim2grid import algorithm
from pandapower.pypower.dSbus_dV import dSbus_dV
from scipy import sparse
from scipy.sparse.linalg import splu

from gridswap_tools.network.circuit import Circuit, Complexes, Floats, Places

TOLERANCE_MVA = 1e-6
MAX_ITERATIONS = 15
# A step that is too far from any solved state is approached in this many stages.
STAGES = 20

# A build of lightsim2grid from source may lack KLU.
_NewtonRaphson = getattr(algorithm, "NRSing_KLU", algorithm.NRSing_SparseLU)


class CollapseError(Exception):
    """No solution was found. `strain` says how far each node's voltage had moved on the way."""

    def __init__(self, strain: Floats) -> None:
        super().__init__(strain)
        self.strain = strain


class Equations:
    """The circuit with its external grids merged into one slack node, which comes last.

    lightsim2grid would share the balance among several slack nodes and let their angles move,
    while pandapower fixes each one's voltage. Fixed voltages are fixed multiples of one voltage,
    so a single node at 1 per unit, behind ideal transformers, gives pandapower's answer exactly.
    """

    def __init__(self, circuit: Circuit) -> None:
        count = len(circuit.start)
        self.circuit = circuit
        self.free = np.setdiff1d(np.arange(count), circuit.slack)
        columns, ratios = np.full(count, len(self.free)), circuit.start.copy()
        columns[self.free], ratios[self.free] = np.arange(len(self.free)), 1
        self.spread = sparse.csr_matrix((ratios, (np.arange(count), columns)))
        self.admittance = sparse.csc_matrix(self.spread.conj().T @ circuit.admittance @ self.spread)
        self.admittance.sort_indices()
        self.start = np.append(circuit.start[self.free], 1)
        holds = np.isin(self.free, circuit.held)
        self.pv, self.pq = (np.flatnonzero(each).astype(np.int32) for each in (holds, ~holds))

    def power_gradients(self, voltages: Complexes, ends: Places) -> Floats:
        """Returns the change in the real power into each end, per unit injected at each node."""
        circuit, free, pq = self.circuit, self.free, self.free[self.pq]
        by_size, by_angle = (each.tocsr() for each in dSbus_dV(circuit.admittance, voltages))
        jacobian = sparse.bmat(
            [
                [by_angle[free][:, free].real, by_size[free][:, pq].real],
                [by_angle[pq][:, free].imag, by_size[pq][:, pq].imag],
            ],
            format="csc",
        )
        admittance, nodes = circuit.end_admittance[ends], circuit.end_nodes.ravel()[ends]
        # An end's power is V conj(I), so it changes by conj(I) dV + V conj(Y dV).
        own = sparse.csr_matrix(
            ((admittance @ voltages).conj(), (np.arange(len(ends)), nodes)), admittance.shape
        )
        by_voltage = own + sparse.diags(voltages[nodes].conj()) @ admittance
        angles = (by_voltage @ sparse.diags(1j * voltages)).real[:, free]
        sizes = (by_voltage @ sparse.diags(voltages / abs(voltages))).real[:, pq]
        wanted = sparse.hstack([angles, sizes]).T.toarray()
        gradients = np.zeros((len(ends), len(voltages)))
        gradients[:, free] = splu(jacobian).solve(wanted, trans="T")[: len(free)].T
        return gradients


class Solver:
    """Solves one step after another, each starting from the last one's voltages."""

    def __init__(self, equations: Equations) -> None:
        self._equations = equations
        self._newton = _NewtonRaphson()
        self._last = equations.start
        self._slack = np.array([len(equations.free)], np.int32)
        self._weights = np.append(np.zeros(len(equations.free)), 1.0)
        self._tolerance = TOLERANCE_MVA / equations.circuit.base_mva

    def voltages(self, powers: Complexes) -> Complexes:
        """Returns the voltage of each node, given the power injected at each."""
        merged = np.append(powers[self._equations.free], 0)
        found = self._attempt(merged, self._last)
        self._last = self._approach(merged) if found is None else found
        spread: Complexes = self._equations.spread @ self._last
        return spread

    def _attempt(self, powers: Complexes, guess: Complexes) -> Complexes | None:
        given = self._equations
        nodes = (self._slack, self._weights, given.pv, given.pq)
        # lightsim2grid takes a mismatch of NaN for a small one.
        if np.isfinite(powers).all() and self._newton.compute_pf(
            given.admittance, guess.copy(), powers, *nodes, MAX_ITERATIONS, self._tolerance
        ):
            found = np.array(self._newton.get_V())
            if np.isfinite(found).all():
                return found
        self._newton = _NewtonRaphson()
        return None

    def _approach(self, powers: Complexes) -> Complexes:
        """Moves from the known solution towards the powers, which also shows what gives way."""
        start, admittance = self._equations.start, self._equations.admittance
        known, reached = start * (admittance @ start).conj(), start
        for share in np.linspace(0, 1, STAGES + 1)[1:]:
            found = self._attempt(known + share * (powers - known), reached)
            if found is None:
                moved = powers - known if reached is start else reached - start
                moved[-1] = 0
                raise CollapseError(abs(self._equations.spread @ moved))
            reached = found
        return reached
