"""The kinds of element in a pandapower model, and how a message names one."""

from collections.abc import Sequence
from typing import Any

from gridswap.tables.faults import shown

# The libraries ship no types that we can use.
Net = Any
Frame = Any
# A table, and the model's own index in it.
Element = tuple[str, int]

MAX_NAMED = 5
SITES = "load", "sgen", "gen", "storage"
AT_ONE_BUS = (
    *SITES,
    *("ext_grid", "shunt", "ward", "xward", "motor", "asymmetric_load", "asymmetric_sgen"),
    *("svc", "ssc", "vsc"),
)
BUS_COLUMNS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(AT_ONE_BUS, ("bus",)),
    **dict.fromkeys(("line", "impedance", "dcline", "tcsc"), ("from_bus", "to_bus")),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus", "lv_bus"),
    "switch": ("bus",),
}


def in_service(net: Net, table: str) -> Frame:
    rows = net[table]
    return rows[rows["in_service"]] if "in_service" in rows else rows


def named(net: Net, table: str, index: int) -> str:
    """Gives an element's id, and then its name if it has one, as in `line_12 ('Mill Lane')`."""
    label = f"bus {index}" if table == "bus" else f"{table}_{index}"
    name = net[table]["name"].get(index) if "name" in net[table] else None
    return f"{label} ({shown(name)})" if isinstance(name, str) and name else label


def all_named(net: Net, elements: Sequence[Element]) -> str:
    more = len(elements) - MAX_NAMED
    names = ", ".join(named(net, *element) for element in elements[:MAX_NAMED])
    return names + (f" and {more:,} more" if more > 0 else "")
