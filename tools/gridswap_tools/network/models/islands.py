"""Finds the parts of a model that no external grid supplies."""

import pandapower
from pandapower.topology import connected_components, create_nxgraph

from gridswap.errors import RefusedError
from gridswap_tools.network.models.elements import (
    BUS_COLUMNS,
    SITES,
    Element,
    Net,
    all_named,
    in_service,
    named,
)


def slacks_as_external_grids(net: Net, notes: list[str]) -> None:
    """A slack's output is a result of the load flow, so it cannot be a site with a profile."""
    if "slack" in net.gen:
        for index in in_service(net, "gen").query("slack").index:
            notes.append(f"{named(net, 'gen', index)} is the slack, and stands as an external grid")
            make_external_grid(net, ("gen", index))


def make_external_grid(net: Net, element: Element) -> None:
    table, index = element
    row = net[table].loc[index]
    pandapower.create_ext_grid(net, row["bus"], row.get("vm_pu", 1.0), name=row.get("name"))
    net[table] = net[table].drop(index)


def unsupplied(net: Net) -> list[set[int]]:
    """Returns each island's buses, the largest island first."""
    supplied = set(in_service(net, "ext_grid")["bus"])
    # A DC link carries power, but gives the far side no slack.
    graph = create_nxgraph(net, include_dclines=False, include_vsc=False, include_line_dc=False)
    islands = (set(buses) for buses in connected_components(graph) if not buses & supplied)
    return sorted(islands, key=lambda buses: (-len(buses), min(buses)))


def elements_at(net: Net, buses: set[int], tables: tuple[str, ...] = SITES) -> list[Element]:
    return [
        (table, index)
        for table in tables
        for index in net[table].index[net[table]["in_service"] & net[table]["bus"].isin(buses)]
    ]


def check_islands(net: Net, notes: list[str]) -> None:
    """Refuses an island that has sites, and takes an empty one out of service."""
    if not elements_at(net, set(in_service(net, "bus").index), ("ext_grid",)):
        idle = [("ext_grid", index) for index in net.ext_grid.index]
        hint = f": {all_named(net, idle)} or its bus is out of service" if idle else ""
        raise RefusedError(f"has no external grid or slack generator in service{hint}")
    islands = unsupplied(net)
    dead = set[int]().union(*islands)
    if sites := elements_at(net, dead):
        table, index = sites[0]
        island = next(buses for buses in islands if net[table].at[index, "bus"] in buses)
        raise RefusedError(_described(net, island, len(sites)))
    if dead:
        buses = all_named(net, [("bus", bus) for bus in sorted(dead)])
        notes.append(f"buses with no supply and no sites were taken out of service: {buses}")
        net.bus.loc[list(dead), "in_service"] = False
    if idle := elements_at(net, set(net.bus.index[~net.bus["in_service"]])):
        notes.append(
            f"sites at buses that are out of service were left out: {all_named(net, idle)}"
        )
        for table, index in idle:
            net[table].at[index, "in_service"] = False


def _described(net: Net, island: set[int], all_sites: int) -> str:
    sites = elements_at(net, island)
    buses = all_named(net, [("bus", bus) for bus in sorted(island)])
    text = f"has an island: no external grid supplies {buses}, with {all_named(net, sites)}. "
    if breaks := _breaks(net, island):
        text += f"It is cut off at {all_named(net, breaks)}. "
    if all_sites > len(sites):
        text += f"Other islands hold {all_sites - len(sites):,} more of the sites. "
    return text + "Connect it, give it an external grid, or take its buses out of service"


def _breaks(net: Net, island: set[int]) -> list[Element]:
    """Returns the branches and switches that have one end in the island and one outside."""
    breaks = []
    for table in ("line", "trafo", "trafo3w", "impedance"):
        inside = net[table][list(BUS_COLUMNS[table])].isin(island)
        crossing = inside.any(axis=1) & ~inside.all(axis=1)
        breaks += [(table, index) for index in inside.index[crossing]]
    ties = net.switch[net.switch["et"] == "b"]
    crossing = ties["bus"].isin(island) != ties["element"].isin(island)
    return breaks + [("switch", index) for index in ties.index[crossing]]
