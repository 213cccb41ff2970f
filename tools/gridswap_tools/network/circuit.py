"""Takes a model's equations from pandapower. No other module reads pandapower's private tables."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from math import sqrt
from typing import Any

import numpy as np
import pandapower
from numpy.typing import NDArray
from pandapower.pypower.idx_brch import F_BUS, T_BUS
from pandapower.pypower.idx_bus import BASE_KV
from scipy import sparse
from scipy.sparse.linalg import spsolve

from gridswap.errors import RefusedError

Net = Any
Complexes = NDArray[np.complex128]
Floats = NDArray[np.float64]
Places = NDArray[np.intp]

# The tables whose power is given anew at each step, and the sign that makes it an export.
EXPORT_SIGNS = {"sgen": 1, "gen": 1, "storage": -1, "load": -1}

_FROM, _TO = 0, 1
_CONVERTERS = ("svc", "tcsc", "ssc", "vsc", "vsc_stacked", "vsc_bipolar")
# The equations also hold with no voltage at an unloaded bus, and a poor start can lead there.
_COLLAPSED_PU = 0.1


@dataclass(frozen=True)
class Branch:
    """A line or transformer in service. Its buses start with the from or high-voltage end."""

    branch_id: str
    table: str
    index: int
    name: str
    buses: tuple[int, ...]
    rating_mva: float


@dataclass(frozen=True, eq=False)
class Circuit:
    """A model's equations, per unit. A node is a bus, some fused buses, or a point in an element.

    Each branch has three ends, of which the last two are the same unless it has three windings.
    """

    base_mva: float
    admittance: Any
    slack: Places
    held: Places
    """The nodes whose voltage a generator holds."""
    fixed: Complexes
    """What wards, motors and DC lines inject at each node, whatever the sites do."""
    start: Complexes
    """The voltage of each node in a solved state."""
    node_of_bus: Places
    """The node of each of the model's buses, or -1 if it is dead."""
    branches: tuple[Branch, ...]
    end_admittance: Any
    """Gives the current into each end from the voltages, in rows of branch x 3 + end."""
    end_nodes: Places
    end_ratings: Floats


def run_pandapower(net: Net) -> bool:
    """Runs pandapower's own load flow on the model, and says whether it found a true solution."""
    with warnings.catch_warnings():
        # A load flow that diverges warns of overflows and singular matrices on the way.
        warnings.simplefilter("ignore")
        for start in _starts(net):
            with suppress(pandapower.LoadflowNotConverged, FloatingPointError):
                pandapower.runpp(net, numba=False, lightsim2grid=False, max_iteration=30, **start)
                if net.res_bus.vm_pu.min() > _COLLAPSED_PU:
                    return True
    return False


def _starts(net: Net) -> Iterator[dict[str, Any]]:
    """Yields the voltages to start from, each once a load flow has failed from the one before."""
    # pandapower's own start copes with phase shifts, but divides by each reactance.
    yield {}
    yield {"init": "flat"}
    # Both ignore transformers' ratios, which is fatal across a winding with almost no impedance.
    # The voltages with nothing connected follow every ratio and shift.
    inner = net._ppc["internal"]
    admittance, voltages, slack = sparse.csr_matrix(inner["Ybus"]), inner["V"].copy(), inner["ref"]
    free = np.setdiff1d(np.arange(len(voltages)), slack)
    rows = admittance[free]
    voltages[free] = spsolve(rows[:, free], -rows[:, slack] @ voltages[slack])
    if np.isfinite(voltages).all():
        at_buses = voltages[_node_of_bus(net)]
        sizes, angles = abs(at_buses), np.angle(at_buses, deg=True)
        yield {"init_vm_pu": sizes.tolist(), "init_va_degree": angles.tolist()}


def _node_of_bus(net: Net) -> Places:
    nodes = net._pd2ppc_lookups["bus"][net.bus.index.to_numpy()]
    return np.where((nodes >= 0) & (nodes < len(net._ppc["internal"]["bus"])), nodes, -1)


def circuit_of(model: Net) -> tuple[Circuit, Net]:
    """Returns the equations, and a copy of the model as pandapower solved it to give the start."""
    _refuse_converters(model)
    idle, solved = deepcopy(model), deepcopy(model)
    for table in EXPORT_SIGNS:
        idle[table]["scaling"] = 0.0
    idle_solves = run_pandapower(idle)
    inner = idle._ppc["internal"]
    if "V" not in inner:
        raise RefusedError("The model has no bus in service but those of its external grids.")
    if not run_pandapower(solved):
        if not idle_solves:
            raise RefusedError(
                "The load flow converges neither with the model's own power nor with none. "
                "Check its impedances, transformer ratios and phase shifts."
            )
        solved = idle
    branches, rows, ratings_ka = _rated_ends(idle)
    end_nodes = inner["branch"][:, [F_BUS, T_BUS]].real.astype(np.intp).T.ravel()[rows]
    base_ka = inner["baseMVA"] / (sqrt(3) * inner["bus"][end_nodes, BASE_KV].real)
    circuit = Circuit(
        base_mva=float(inner["baseMVA"]),
        admittance=sparse.csr_matrix(inner["Ybus"]),
        slack=inner["ref"],
        held=inner["pv"],
        fixed=inner["Sbus"],
        start=solved._ppc["internal"]["V"],
        node_of_bus=_node_of_bus(idle),
        branches=branches,
        end_admittance=sparse.vstack([inner["Yf"], inner["Yt"]], format="csr")[rows.ravel()],
        end_nodes=end_nodes,
        end_ratings=ratings_ka / base_ka,
    )
    return circuit, solved


def _refuse_converters(net: Net) -> None:
    for table in _CONVERTERS:
        if table in net and len(live := net[table].index[net[table].in_service.astype(bool)]):
            raise RefusedError(
                f"{table}_{live[0]} is a controlled converter, which this load flow cannot "
                "represent. Take it out of service, or replace it with a generator or a shunt."
            )


def _rated_ends(net: Net) -> tuple[tuple[Branch, ...], Places, Floats]:
    """Returns the live branches, with each end's row in Yf over Yt, and its rating in kA."""
    live = net._ppc["internal"]["branch_is"]
    places, count = np.cumsum(live) - 1, int(live.sum())
    branches, rows, ratings = [], [], []
    for table in ("line", "trafo", "trafo3w"):
        first, _ = net._pd2ppc_lookups["branch"].get(table, (0, 0))
        for at, row in enumerate(net[table].itertuples(), first):
            buses, rating_mva, ends = _ends_of(net, table, row, at)
            ends = [end for end in ends if live[end[0]]]
            if not ends:
                continue
            branch_id = f"{table}_{row.Index}"
            if not all(ka > 0 for *_, ka in ends):
                raise RefusedError(f"{branch_id} has no rating, so it has no loading either.")
            ends += ends[-1:] * (3 - len(ends))
            name = row.name.strip() if isinstance(row.name, str) else ""
            own = tuple(map(int, buses))
            branches.append(
                Branch(branch_id, table, int(row.Index), name or branch_id, own, float(rating_mva))
            )
            rows.append([places[place] + side * count for place, side, _ in ends])
            ratings.append([ka for *_, ka in ends])
    if not branches:
        raise RefusedError("The model has no line or transformer in service.")
    return tuple(branches), np.array(rows), np.array(ratings)


def _ends_of(
    net: Net, table: str, row: Any, at: int
) -> tuple[tuple[int, ...], float, list[tuple[int, int, float]]]:
    """Returns a branch's buses, its rating in MVA, and each end's place, side and rated kA."""
    if table == "line":
        ka = row.max_i_ka * row.df * row.parallel
        mva = sqrt(3) * ka * net.bus.vn_kv.at[row.from_bus]
        return (row.from_bus, row.to_bus), mva, [(at, _FROM, ka), (at, _TO, ka)]
    if table == "trafo":
        mva = row.sn_mva * row.df * row.parallel
        ends = [(at, _FROM, _ka(mva, row.vn_hv_kv)), (at, _TO, _ka(mva, row.vn_lv_kv))]
        return (row.hv_bus, row.lv_bus), mva, ends
    # pandapower makes a star of three branches: all the high windings, then the middle, then low.
    stride = len(net.trafo3w)
    ends = [
        (at, _FROM, _ka(row.sn_hv_mva, row.vn_hv_kv)),
        (at + stride, _TO, _ka(row.sn_mv_mva, row.vn_mv_kv)),
        (at + 2 * stride, _TO, _ka(row.sn_lv_mva, row.vn_lv_kv)),
    ]
    return (row.hv_bus, row.mv_bus, row.lv_bus), row.sn_hv_mva, ends


def _ka(mva: float, kv: float) -> float:
    return mva / (sqrt(3) * kv)
