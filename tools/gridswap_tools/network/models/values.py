"""Checks the numbers that a load flow needs, and that each element's buses exist."""

import numpy as np
import pandas as pd

from gridswap.errors import RefusedError
from gridswap_tools.network.models.elements import (
    BUS_COLUMNS,
    Frame,
    Net,
    all_named,
    in_service,
    named,
)

WINDINGS = "hv", "mv", "lv"
POSITIVE = {
    "bus": ["vn_kv"],
    "line": ["length_km", "parallel", "df"],
    "trafo": ["vn_hv_kv", "vn_lv_kv", "parallel", "df"],
    "trafo3w": [f"vn_{side}_kv" for side in WINDINGS],
    "impedance": ["sn_mva"],
    "ext_grid": ["vm_pu"],
    "gen": ["vm_pu"],
    "xward": ["vm_pu"],
}
FINITE = {
    "line": ["r_ohm_per_km", "x_ohm_per_km", "c_nf_per_km", "g_us_per_km"],
    "trafo": ["vk_percent", "vkr_percent", "pfe_kw", "i0_percent", "shift_degree"],
    "trafo3w": [f"{part}_{side}_percent" for part in ("vk", "vkr") for side in WINDINGS],
    "impedance": ["rft_pu", "xft_pu", "rtf_pu", "xtf_pu"],
    "ext_grid": ["va_degree"],
    "gen": ["p_mw", "scaling"],
    "shunt": ["p_mw", "q_mvar", "step"],
    **{table: ["p_mw", "q_mvar", "scaling"] for table in ("load", "sgen", "storage")},
    **{table: ["ps_mw", "qs_mvar", "pz_mw", "qz_mvar"] for table in ("ward", "xward")},
}
SWITCHED = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}


def check_values(net: Net) -> None:
    _check_buses(net)
    _check_switches(net)
    for columns, least, wanted in ((POSITIVE, 0, "above 0"), (FINITE, -np.inf, "a number")):
        for table, names in columns.items():
            for column in names:
                values = _column(net, table, column)
                bad = ~((values > least) & (values < np.inf))
                _refuse_any(net, table, bad, f"{column} must be {wanted}", values)
    lines, trafos = in_service(net, "line"), in_service(net, "trafo")
    shorted = (lines["r_ohm_per_km"] == 0) & (lines["x_ohm_per_km"] == 0)
    _refuse_any(net, "line", shorted, "has no impedance; give it one, or make it a switch")
    _refuse_any(net, "trafo", trafos["vk_percent"] == 0, "has no impedance: vk_percent is 0")
    resistive = trafos["vkr_percent"].abs() > trafos["vk_percent"].abs()
    _refuse_any(net, "trafo", resistive, "vkr_percent must not be above vk_percent")


def hold_loads_at_constant_power(net: Net, notes: list[str]) -> None:
    """A site's profile and its meter give the power that it takes, whatever the voltage."""
    shares = net.load.filter(regex="^const_[zi]_").fillna(0)
    if varying := [("load", index) for index in shares.index[shares.ne(0).any(axis=1)]]:
        notes.append(
            "these loads vary with voltage in the model, and were taken as constant power: "
            + all_named(net, varying)
        )
    net.load[shares.columns] = 0.0


def _check_buses(net: Net) -> None:
    for table, columns in BUS_COLUMNS.items():
        if len(net[table]) and table != "switch":
            _require(net, table, "in_service")
        for column in columns:
            _require(net, table, column)
            buses = net[table][column]
            cause = f"{column} must be one of the model's buses"
            _refuse_any(net, table, ~buses.isin(net.bus.index), cause, buses)
    _require(net, "bus", "in_service")


def _check_switches(net: Net) -> None:
    for column in ("et", "element", "closed"):
        _require(net, "switch", column)
    kinds, elements = net.switch["et"], net.switch["element"]
    _refuse_any(net, "switch", ~kinds.isin(SWITCHED), f"et must be one of {', '.join(SWITCHED)}")
    for kind, table in SWITCHED.items():
        missing = (kinds == kind) & ~elements.isin(net[table].index)
        _refuse_any(net, "switch", missing, f"element must be a {table} in the model", elements)


def _require(net: Net, table: str, column: str) -> None:
    if column not in net[table]:
        raise RefusedError(f"table {table} has no column {column}")


def _column(net: Net, table: str, column: str) -> Frame:
    if net[table].empty:
        return pd.Series(dtype=float)
    _require(net, table, column)
    return pd.to_numeric(in_service(net, table)[column], errors="coerce").astype(float)


def _refuse_any(net: Net, table: str, bad: Frame, cause: str, values: Frame = None) -> None:
    if not bad.any():
        return
    first, *others = bad.index[bad]
    if values is not None:
        cause += ", but is missing" if pd.isna(values[first]) else f", not {values[first]:.10g}"
    also = f". See also {all_named(net, [(table, each) for each in others])}" if others else ""
    raise RefusedError(f"{named(net, table, first)}: {cause}{also}")
