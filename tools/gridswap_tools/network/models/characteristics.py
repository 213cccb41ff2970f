"""Keeps the impedances that pandapower 2 stored as curves, without building the curves' objects.

Taps do not move, so each curve is needed at only one point.
"""

import json
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator, interp1d

from gridswap_tools.network.models.elements import Frame, Net, named
from gridswap_tools.network.models.files import refused_as

FLAG, SUFFIX = "tap_dependent_impedance", "_characteristic"


def fix_impedances_at_taps(net: Net, curves: Any) -> None:
    for table in ("trafo", "trafo3w"):
        rows = net[table]
        if FLAG not in rows:
            continue
        columns = [name for name in rows if name.startswith("vk") and name.endswith(SUFFIX)]
        for column in columns:
            for index, curve in rows.loc[rows[FLAG].eq(True), column].dropna().items():
                with refused_as(f"{named(net, table, index)}: its {column} cannot be read"):
                    value = _value_at(curves.at[int(curve), "object"], rows.at[index, "tap_pos"])
                rows.at[index, column.removesuffix(SUFFIX)] = value
        net[table] = _without_curves(rows, columns)


def _without_curves(rows: Frame, columns: list[str]) -> Frame:
    by_table = rows.get("tap_dependency_table", pd.Series(False, rows.index))
    return rows.drop(columns=[FLAG, *columns]).assign(tap_dependency_table=by_table)


def _value_at(stored: Any, tap: float) -> float:
    stored = _parsed(stored)
    curve = _parsed(stored["_object"])
    taps, values = (_numbers(curve[key]) for key in ("x_vals", "y_vals"))
    if stored["_class"] == "Characteristic":
        return float(np.interp(tap, taps, values))
    if curve.get("interpolator_kind") == "Pchip":
        return float(PchipInterpolator(taps, values)(tap))
    kind = curve.get("kwargs", curve).get("kind", "quadratic")
    return float(interp1d(taps, values, kind, fill_value="extrapolate")(tap))


def _parsed(value: Any) -> Any:
    return json.loads(value) if isinstance(value, str) else value


def _numbers(stored: Any) -> list[float]:
    return [float(_unwrapped(each)) for each in _unwrapped(stored)]


def _unwrapped(value: Any) -> Any:
    """NumPy's arrays and numbers are stored under `_object`."""
    return value["_object"] if isinstance(value, dict) else value
