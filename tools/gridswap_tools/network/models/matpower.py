"""Turns a MATPOWER case into a pandapower model. Buses keep the case's own numbers."""

import io
import struct
import zlib
from typing import Any

import numpy as np
import scipy.io
from pandapower.converter.pypower import from_ppc
from pandapower.pypower.idx_brch import (
    BR_B,
    BR_R,
    BR_STATUS,
    BR_X,
    F_BUS,
    RATE_A,
    SHIFT,
    T_BUS,
    TAP,
)
from pandapower.pypower.idx_bus import BASE_KV, BS, BUS_I
from pandapower.pypower.idx_gen import GEN_BUS, GEN_STATUS

from gridswap.errors import RefusedError
from gridswap.tables import limits
from gridswap_tools.network.models.elements import Net
from gridswap_tools.network.models.files import check_size, refused_as, text_of
from gridswap_tools.network.models.matpower_text import FIELDS, read_case
from gridswap_tools.network.models.tables import stripped

# The columns that a load flow reads.
WIDTHS = {"bus": 13, "gen": 10, "branch": 11}
ASSUMED_KV = 132.0
MAT_HEADER_BYTES, MAT_COMPRESSED = 128, 15


def read_text(data: bytes, notes: list[str]) -> Net:
    return _as_net(read_case(text_of(data, [])), notes)  # Only comments and names can be misspelt.


def read_mat(data: bytes, notes: list[str]) -> Net:
    if data.startswith(b"MATLAB 7.3"):
        raise RefusedError("is in MATLAB's 7.3 format; save it again with the option -v7")
    with refused_as("is not a MATLAB file that can be read"):
        _check_unpacked_size(data)
        content = scipy.io.loadmat(io.BytesIO(data), simplify_cells=True)
        cases = [each for each in (content, *content.values()) if isinstance(each, dict)]
        cases = [each for each in cases if "bus" in each]
        if len(cases) > 1:
            raise RefusedError(f"holds {len(cases)} cases; save only one")
        found = cases[0] if cases else {}
        case = {name: np.array(found[name], float, ndmin=2) for name in FIELDS if name in found}
    return _as_net(case, notes)


def _check_unpacked_size(data: bytes) -> None:
    order = "<" if data[MAT_HEADER_BYTES - 2 : MAT_HEADER_BYTES] == b"IM" else ">"
    place, total = MAT_HEADER_BYTES, 0
    while place + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, place)
        place += 8 + size
        if kind == MAT_COMPRESSED:
            room = limits.MAX_BYTES + 1 - total
            total += len(zlib.decompressobj().decompress(data[place - size : place], room))
            check_size(total, "unpacks to")


def _as_net(case: dict[str, Any], notes: list[str]) -> Net:
    bus, gen, branch = (_matrix(case, name) for name in WIDTHS)
    base_mva = case.get("baseMVA", np.empty(0))
    if base_mva.size != 1 or not 0 < base_mva.item() < np.inf:
        raise RefusedError("baseMVA must be a number above 0")
    _check_buses(bus, gen, branch)
    if (unstated := bus[:, BASE_KV] == 0).any():
        bus[unstated, BASE_KV] = ASSUMED_KV
        notes.append(
            f"baseKV is 0 at {unstated.sum():,} of the buses, so {ASSUMED_KV:g} kV was assumed. "
            "No flow or loading depends on it"
        )
    if np.size(case.get("dcline", ())):
        notes.append("the case's DC lines were left out, as MATPOWER leaves them out by default")
    names = [f"branch {row}: {ends[0]:.0f}-{ends[1]:.0f}" for row, ends in enumerate(branch, 1)]
    branch[branch[:, RATE_A] == np.inf, RATE_A] = 0  # Both mean that there is no limit.
    _fit_transformers(bus, branch, base_mva.item())
    # The converter lets a bus's first generator hold its voltage, even one that is switched off.
    order = np.argsort(gen[:, GEN_STATUS] <= 0, kind="stable")
    ppc = {
        "baseMVA": base_mva.item(),
        "bus": bus,
        "gen": gen[order],
        "branch": branch,
        "gen_name": np.array([f"generator {row + 1}" for row in order], object),
        "branch_name": np.array(names, object),
    }
    with refused_as("pandapower cannot convert this case"):
        return stripped(from_ppc(ppc))


def _matrix(case: dict[str, Any], name: str) -> Any:
    if name not in case or not case[name].size:
        raise RefusedError(f"is not a whole MATPOWER case: it has no {name} matrix")
    if (width := case[name].shape[1]) < WIDTHS[name]:
        raise RefusedError(f"the {name} matrix has {width} columns, and needs {WIDTHS[name]}")
    return case[name][:, : WIDTHS[name]].copy()


def _check_buses(bus: Any, gen: Any, branch: Any) -> None:
    numbers, counts = np.unique(bus[:, BUS_I], return_counts=True)
    if (bad := (counts > 1) | (numbers % 1 != 0) | (numbers < 0)).any():
        raise RefusedError(f"bus {numbers[bad][0]:.10g}: each bus needs a whole number of its own")
    for name, ends in (("generator", gen[:, [GEN_BUS]]), ("branch", branch[:, [F_BUS, T_BUS]])):
        for row, column in np.argwhere(~np.isin(ends, numbers)):
            raise RefusedError(f"{name} {row + 1}: the case has no bus {ends[row, column]:.10g}")


def _fit_transformers(bus: Any, branch: Any, base_mva: float) -> None:
    """Rewrites each transformer, with the same equations, in the one form that converts exactly."""
    order = np.argsort(bus[:, BUS_I])
    ends = order[np.searchsorted(bus[:, BUS_I], branch[:, [F_BUS, T_BUS]], sorter=order)]
    from_kv, to_kv = bus[ends, BASE_KV].T
    tap = np.where(branch[:, TAP] == 0, 1, branch[:, TAP])
    is_transformer = (tap != 1) | (branch[:, SHIFT] != 0) | (from_kv != to_kv)
    # Charging would be taken for magnetising current, which has the other sign.
    charging = branch[:, BR_B] * (is_transformer & (branch[:, BR_STATUS] > 0)) * base_mva / 2
    np.add.at(bus[:, BS], ends, np.column_stack([charging / tap**2, charging]))
    branch[is_transformer, BR_B] = 0
    # A case has its tap at the "from" end, and the converter puts it at the higher voltage.
    up = from_kv < to_kv
    branch[np.ix_(up, [F_BUS, T_BUS])] = branch[np.ix_(up, [T_BUS, F_BUS])]
    branch[np.ix_(up, [BR_R, BR_X])] *= tap[up, None] ** 2
    branch[up, SHIFT] *= -1
    tap[up] = 1 / tap[up]
    # At a ratio of exactly 1 it would become an impedance, whose rating nothing watches.
    branch[:, TAP] = np.where(is_transformer & (tap == 1), 1 + 1e-12, tap)
