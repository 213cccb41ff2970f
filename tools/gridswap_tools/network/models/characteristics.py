"""Settles the transformer impedances that depend on a tap's position, since taps do not move."""

import json
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator, interp1d

from gridswap_tools.network.models.elements import Frame, Net, all_named, named
from gridswap_tools.network.models.files import refused_as

FLAG, SUFFIX = "tap_dependent_impedance", "_characteristic"


def check_tap_tables(net: Net, notes: list[str]) -> None:
    """pandapower would silently take 1% and 1 degree for a position that a tap's table lacks."""
    points = net.get("trafo_characteristic_table", pd.DataFrame())
    listed = set(points.reindex(columns=["id_characteristic", "step"]).itertuples(False, None))
    unlisted = []
    for table in ("trafo", "trafo3w"):
        rows = net[table].reindex(
            columns=["tap_dependency_table", "id_characteristic_table", "tap_pos"]
        )
        for index, by_table, *point in rows.astype(object).fillna(np.nan).itertuples():
            if by_table is True and tuple(point) not in listed:
                net[table].at[index, "tap_dependency_table"] = False
                unlisted.append((table, index))
    if unlisted:
        notes.append(
            "these transformers are at a tap that is not in their tables, so their nominal "
            f"impedances and steps were used: {all_named(net, unlisted)}"
        )


def fix_impedances_at_taps(net: Net, curves: Any) -> None:
    """pandapower 2 stored these as curve objects. Only each curve's points are read."""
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
