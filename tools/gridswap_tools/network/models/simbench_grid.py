"""Loads one of SimBench's grids, with its profiles.

SimBench parses all of its 140 MB for any one grid. It is given a copy with only the rows that
could belong to the grid, which yields the same model several times as fast.
"""

import difflib
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd
import polars as pl
from pandapower.topology import connected_components, create_nxgraph

from gridswap.errors import RefusedError
from gridswap_tools.network.models.elements import BUS_COLUMNS, Frame, Net
from gridswap_tools.network.models.tables import stripped

PREFIX = "simbench:"
PROFILES = {
    "load": "LoadProfile.csv",
    "powerplants": "PowerPlantProfile.csv",
    "renewables": "RESProfile.csv",
    "storage": "StorageProfile.csv",
}
# SimBench looks at each table's first two rows by number.
FIRST_ROWS = 2


def read_simbench(code: str) -> tuple[Net, dict[str, Frame]]:
    if find_spec("simbench") is None:
        raise RefusedError(
            "needs the large simbench package. To install it:\n  pip install simbench"
        )
    import simbench

    codes = simbench.collect_all_simbench_codes()
    if code not in codes:
        (nearest,) = difflib.get_close_matches(code[:60], codes, n=1) or ["1-HV-mixed--2-no_sw"]
        raise RefusedError(f"is not the code of a SimBench grid, such as {PREFIX}{nearest}")
    _, parameters = simbench.get_simbench_code_and_parameters(code)
    *_, scenario, with_switches = parameters
    source = Path(simbench.complete_data_path(scenario))
    if "complete_data" in code:
        net = simbench.get_simbench_net(code)
        return stripped(net), net.profiles
    upper, lower = simbench.get_relevant_subnets(parameters, source)
    with tempfile.TemporaryDirectory() as folder:
        _copy_rows(source, Path(folder), [*([upper] if isinstance(upper, str) else upper), *lower])
        net = simbench.get_simbench_net(code.replace("no_sw", "sw"), folder)
    if not with_switches:
        _fuse_switched_buses(net)
    profiles = {
        kind: _profiles(source / PROFILES[kind], list(sample.columns))
        for kind, sample in net.profiles.items()
    }
    return stripped(net), profiles


def _copy_rows(source: Path, copy: Path, subnets: list[str]) -> None:
    tables = {}
    for path in source.glob("*.csv"):
        if path.name in PROFILES.values():
            with path.open("rb") as file:
                (copy / path.name).write_bytes(file.readline() + file.readline())
        else:
            tables[path.stem] = pl.read_csv(path, separator=";", infer_schema=False)
    parts = pl.col("subnet").str.split("_")
    # It also expects a subnet of two parts, such as "HV1_MV1.101", in each table that has any.
    first_tie = (parts.list.len() > 1) & (parts.list.len() > 1).is_first_distinct()
    wanted = (pl.int_range(pl.len()) < FIRST_ROWS) | first_tie
    for place in (0, 1):
        wanted |= parts.list.get(place, null_on_oob=True).is_in(subnets).fill_null(False)
    switches = tables["Switch"].filter(wanted)
    switched = pl.col("id").is_in([*switches["nodeA"], *switches["nodeB"]])
    for name, rows in tables.items():
        if "subnet" in rows.columns:
            rows = rows.filter(wanted | switched if name == "Node" else wanted)
        rows.write_csv(copy / f"{name}.csv", separator=";")


def _fuse_switched_buses(net: Net) -> None:
    """Makes the `no_sw` variant in one pass, where SimBench takes one for every bus."""
    ties = net.switch[net.switch["et"] == "b"]
    net.switch.loc[ties.index, "closed"] = True
    kinds = "lines", "impedances", "dclines", "trafos", "trafo3ws"
    graph = create_nxgraph(net, **{f"include_{kind}": False for kind in kinds})
    group_of = {bus: group for group in connected_components(graph) for bus in group}
    kept: dict[int, int] = {}
    for bus in ties["bus"]:
        if bus not in kept:
            kept |= dict.fromkeys(group_of[bus], bus)
    net.switch = net.switch[~net.switch["closed"]].copy()
    for table, columns in BUS_COLUMNS.items():
        for column in columns:
            buses = net[table][column]
            net[table][column] = buses.map(lambda bus: kept.get(bus, bus)).astype(buses.dtype)
    net.bus = net.bus.drop([bus for bus, into in kept.items() if bus != into])
    unswitched = (net.bus["type"] == "auxiliary") & ~net.bus.index.isin(net.switch["bus"])
    net.bus.loc[unswitched, "type"] = "b"


def _profiles(path: Path, columns: list[str]) -> Any:
    types = {name: pl.String if name == "time" else pl.Float64 for name in columns}
    rows = pl.read_csv(path, separator=";", columns=columns, schema_overrides=types)
    return pd.DataFrame({name: rows[name].to_numpy() for name in columns})
