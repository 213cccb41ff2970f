"""Builds a pandapower model from plain values, keeping only what is on a list.

pandapower's own readers import modules and build objects that the file names, so a file's content
reaches pandapower only from here: as tables of numbers, text and flags.
"""

import math
from collections.abc import Mapping
from copy import deepcopy
from functools import cache
from typing import Any

import pandapower
import pandas as pd
from pandapower.convert_format import convert_format

from gridswap.errors import RefusedError
from gridswap.tables.faults import listed, shown
from gridswap_tools.network.models.characteristics import fix_impedances_at_taps
from gridswap_tools.network.models.elements import BUS_COLUMNS, Frame, Net
from gridswap_tools.network.models.files import refused_as
from gridswap_tools.network.models.geodata import with_plain_geodata

KEPT = {
    "bus",
    *BUS_COLUMNS,
    *("bus_dc", "line_dc", "source_dc", "load_dc", "vsc_stacked", "vsc_bipolar"),
    *("trafo_characteristic_table", "shunt_characteristic_table"),
}
# These are consulted, and then left out.
READ = KEPT | {"bus_geodata", "line_geodata", "characteristic", "controller"}
# The settings that change the network's equations. The others only steer a solver.
OPTIONS: dict[str, tuple[object, ...]] = {
    "trafo_model": ("t", "pi"),
    "trafo3w_losses": ("hv", "mv", "lv", "star"),
    "calculate_voltage_angles": (True, False),
    "consider_line_temperature": (True, False),
    "neglect_open_switch_branches": (True, False),
}
FLAGS = {"true": True, "false": False, "1": True, "0": False, "1.0": True, "0.0": False}
NEEDED_FLAGS = "in_service", "closed"


def build_net(
    tables: dict[str, Frame],
    types: Mapping[str, Mapping[str, Any]],
    settings: Mapping[str, Any],
    notes: list[str],
) -> Net:
    """`types` gives the type that the file declares for each column of each table."""
    if "bus" not in tables:
        raise RefusedError("is not a pandapower model: it has no table of buses")
    net = deepcopy(_empty_net())
    tables = {name: _indexed(name, rows) for name, rows in tables.items()}
    for name, rows in with_plain_geodata(tables).items():
        # Converting from kW needs the old columns, even those of an empty table.
        if name in KEPT and (len(rows) or "p_kw" in rows):
            known = net[name].dtypes.astype(str).to_dict() if name in net else {}
            net[name] = _typed(name, rows, {**types.get(name, {}), **known}, notes)
    _take_settings(net, settings, notes)
    with refused_as("cannot be brought up to this version of pandapower"):
        convert_format(net, donot_open_newer=False)
    fix_impedances_at_taps(net, tables.get("characteristic"))
    note_controllers(len(tables.get("controller", ())), notes)
    return stripped(net)


def note_controllers(count: int, notes: list[str]) -> None:
    if count:
        notes.append(
            f"the model's controllers ({count:,}) were left out: "
            "taps and set points stay where the model has them"
        )


def stripped(net: Net) -> Net:
    """Removes results, controllers and all else that a load flow does not read."""
    settings = "version", "format_version", "f_hz", "sn_mva", "std_types", "user_pf_options"
    empty = deepcopy(_empty_net())
    for name in net.keys() & {*KEPT, *settings}:
        empty[name] = net[name]
    for table in ("gen", "sgen"):
        if "reactive_capability_curve" in empty[table]:  # Its curves are objects.
            empty[table]["reactive_capability_curve"] = False
    return empty


@cache
def _empty_net() -> Net:
    """Making one takes longer than reading a small model, and copying one does not."""
    return pandapower.create_empty_network()


def _take_settings(net: Net, settings: Mapping[str, Any], notes: list[str]) -> None:
    if version := settings.get("version"):
        # The converter takes a version that is a number as a sign of a very old file.
        net.version = version if isinstance(version, float) else str(version)
        net.format_version = str(settings.get("format_version") or version)
    for name, key, scale in (
        ("f_hz", "f_hz", 1),
        ("sn_kva", "sn_mva", 1e-3),
        ("sn_mva", "sn_mva", 1),
    ):
        if name in settings:
            value = pd.to_numeric(str(settings[name]), errors="coerce")
            if not 0 < value < math.inf:
                raise RefusedError(f"{name} must be above 0, not {shown(str(settings[name]))}")
            net[key] = float(value) * scale
    options = settings.get("user_pf_options")
    ignored = []
    for name, value in options.items() if isinstance(options, dict) else ():
        value = FLAGS.get(str(value).lower(), value)
        if value in OPTIONS.get(name, ()):
            net.user_pf_options[name] = value
        else:
            ignored.append(name)
    if ignored:
        notes.append(f"these load flow options in the model were ignored: {listed(ignored)}")


def _indexed(table: str, rows: Frame) -> Frame:
    index = pd.to_numeric(pd.Series(rows.index.map(str), dtype=object), errors="coerce")
    if (bad := ~((index % 1 == 0) & index.between(0, 2**32 - 1))).any():
        label = rows.index[bad.argmax()]
        found = "a row with no index" if pd.isna(label) else f"the index {shown(str(label))}"
        raise RefusedError(f"table {table} has {found}; it must be a whole number from 0")
    rows = rows.set_axis(index.to_numpy("int64")).rename(columns=str)
    for kind, labels in (("index", rows.index), ("column", rows.columns)):
        if labels.has_duplicates:
            label = shown(str(labels[labels.duplicated()][0]))
            raise RefusedError(f"table {table} has the {kind} {label} twice")
    return rows


def _typed(table: str, rows: Frame, types: Mapping[str, Any], notes: list[str]) -> Frame:
    columns = {}
    for column, cells in rows.items():
        if (objects := cells.map(lambda cell: isinstance(cell, dict | list))).any():
            notes.append(f"the objects in column {shown(column)} of table {table} were left out")
            cells = cells.mask(objects)
        cells = cells.astype(object).where(cells.notna(), None)
        kind = str(types.get(column) or cells.infer_objects().dtype).lower()
        if kind.startswith("bool") or column == "tap_dependency_table":
            cells = _flags(table, cells)
        elif kind.startswith(("float", "int", "uint")):
            cells = _numbers(table, cells, whole="int" in kind)
        columns[column] = cells
    return pd.DataFrame(columns, index=rows.index)


def _flags(table: str, cells: Frame) -> Frame:
    flags = cells.map(lambda cell: FLAGS.get(str(cell).strip().lower()))
    unread = flags.isna() & (cells.notna() | (cells.name in NEEDED_FLAGS))
    _refuse_any(table, cells[unread], "true or false")
    return flags.eq(True)


def _numbers(table: str, cells: Frame, *, whole: bool) -> Frame:
    numbers = pd.to_numeric(cells, errors="coerce").astype("float64")
    _refuse_any(table, cells[numbers.isna() & cells.notna()], "a number")
    return numbers.astype("int64") if whole and (numbers % 1 == 0).all() else numbers


def _refuse_any(table: str, cells: Frame, wanted: str) -> None:
    for index, cell in cells.items():
        found = "empty" if cell is None else shown(str(cell))
        label = f"bus {index}" if table == "bus" else f"{table}_{index}"
        raise RefusedError(f"{label}: {shown(cells.name)} must be {wanted}, not {found}")
