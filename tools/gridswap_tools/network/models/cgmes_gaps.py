"""Fixes what pandapower's conversion of a CGMES model leaves unfit for a load flow."""

import numpy as np
import pandapower
import pandas as pd

from gridswap.errors import RefusedError
from gridswap.tables.faults import shown
from gridswap_tools.network.models.cgmes_profiles import Cim
from gridswap_tools.network.models.elements import (
    Element,
    Frame,
    Net,
    all_named,
    in_service,
    named,
)
from gridswap_tools.network.models.islands import (
    elements_at,
    make_external_grid,
    slacks_as_external_grids,
    unsupplied,
)
from gridswap_tools.network.models.ratings import NO_LIMIT


def fill_gaps(net: Net, cim: Cim, battery_units: Frame, notes: list[str]) -> None:
    _check_nothing_was_lost(net, cim)
    _give_boundary_voltages(net)
    _rate_lines(net, cim)
    _machines_as_sites(net, cim)
    _batteries_as_storage(net, cim, battery_units)
    _lines_as_switches(net, notes)
    if len(loose := net.dcline.index[net.dcline[["from_bus", "to_bus"]].isna().any(axis=1)]):
        links = all_named(net, [("dcline", index) for index in loose])
        notes.append(f"DC lines with an end outside the model were left out: {links}")
        net.dcline = net.dcline.drop(loose).astype({"from_bus": int, "to_bus": int})
    slacks_as_external_grids(net, notes)
    _choose_slacks(net, notes)
    _switch_off_dead_parts(net)


def _check_nothing_was_lost(net: Net, cim: Cim) -> None:
    """The converter skips a branch that it cannot place."""
    converted = {each for table in ("line", "trafo", "trafo3w") for each in net[table]["origin_id"]}
    for kind in ("ACLineSegment", "PowerTransformer"):
        rows = cim["eq"][kind]
        for name in rows.loc[~rows["rdfId"].isin(converted), "name"]:
            raise RefusedError(f"{kind} {shown(str(name))} has too few or too many terminals")


def _give_boundary_voltages(net: Net) -> None:
    """A boundary node may state no voltage, and then has that of the line that reaches it."""
    ties = net.switch[net.switch["et"] == "b"]
    ends = pd.concat(
        rows[columns].set_axis(["near", "far"], axis=1)
        for rows, pair in ((net.line, ["from_bus", "to_bus"]), (ties, ["bus", "element"]))
        for columns in (pair, pair[::-1])
    )
    while True:
        across = ends["far"].map(net.bus["vn_kv"]).groupby(ends["near"].to_numpy()).max()
        filled = net.bus["vn_kv"].fillna(across)
        if filled.count() == net.bus["vn_kv"].count():
            break
        net.bus["vn_kv"] = filled
    joined = {*ends["near"], *net.trafo["hv_bus"], *net.trafo["lv_bus"]}
    net.bus.loc[net.bus["vn_kv"].isna() & ~net.bus.index.isin(joined), "in_service"] = False


def _rate_lines(net: Net, cim: Cim) -> None:
    """The converter reads only limits in amperes. CGMES also allows MVA, MW, or no limit at all."""
    eq = cim["eq"]
    terminal_of = eq["OperationalLimitSet"].drop_duplicates("rdfId").set_index("rdfId")["Terminal"]
    line_of = eq["Terminal"].drop_duplicates("rdfId").set_index("rdfId")["ConductingEquipment"]
    kv = net.line["from_bus"].map(net.bus["vn_kv"])
    ratings = net.line["max_i_ka"].where(net.line["max_i_ka"] > 0)
    for kind in ("ApparentPowerLimit", "ActivePowerLimit"):
        if kind in eq:
            lines = eq[kind]["OperationalLimitSet"].map(terminal_of).map(line_of)
            lowest_mva = _limit_values(cim, kind).groupby(lines).min()
            ratings = ratings.fillna(net.line["origin_id"].map(lowest_mva) / kv / np.sqrt(3))
    net.line["max_i_ka"] = ratings.fillna(NO_LIMIT)


def _limit_values(cim: Cim, kind: str) -> Frame:
    limits = cim["eq"][kind].reindex(columns=["rdfId", "value", "normalValue"])
    values = limits["value"].fillna(limits["normalValue"])
    if "value" in (states := cim["ssh"].get(kind, ())):
        values = limits["rdfId"].map(states.set_index("rdfId")["value"]).fillna(values)
    numbers = pd.to_numeric(values, errors="coerce")
    return numbers.where(numbers > 0)


def _machines_as_sites(net: Net, cim: Cim) -> None:
    """The converter makes each induction machine a motor, with its power the wrong way round."""
    states = cim["ssh"]["AsynchronousMachine"].set_index("rdfId")
    for motor in net.motor.itertuples():
        p_mw, q_mvar = states.loc[motor.origin_id, ["p", "q"]]
        create, sign = (pandapower.create_sgen, -1) if p_mw < 0 else (pandapower.create_load, 1)
        create(
            net, motor.bus, sign * p_mw, sign * q_mvar, name=motor.name, in_service=motor.in_service
        )
    net.motor = net.motor.iloc[:0]


def _batteries_as_storage(net: Net, cim: Cim, units: Frame) -> None:
    """The converter makes each battery a generator, which could never charge."""
    batteries = net.sgen[net.sgen["type"] == "Battery"]
    if batteries.empty:
        return
    inverters, units = (
        rows.drop_duplicates("rdfId").set_index("rdfId")
        for rows in (cim["eq"]["PowerElectronicsConnection"], units)
    )
    ratings = units.reindex(columns=["maxP", "ratedE"]).apply(pd.to_numeric, errors="coerce")
    for each in batteries.itertuples():
        max_p_mw, max_e_mwh = ratings.loc[inverters.at[each.origin_id, "PowerElectronicsUnit"]]
        state = {"q_mvar": -each.q_mvar, "name": each.name, "in_service": each.in_service}
        pandapower.create_storage(net, each.bus, -each.p_mw, max_e_mwh, max_p_mw=max_p_mw, **state)
    net.sgen = net.sgen.drop(batteries.index)


def _lines_as_switches(net: Net, notes: list[str]) -> None:
    lines = in_service(net, "line")
    links = lines[(lines["r_ohm_per_km"] == 0) & (lines["x_ohm_per_km"] == 0)]
    if len(links):
        names = all_named(net, [("line", index) for index in links.index])
        notes.append(
            f"lines with no impedance became closed switches, which are not rated: {names}"
        )
        pandapower.create_switches(net, links["from_bus"], links["to_bus"], "b", name=links["name"])
        net.line = net.line.drop(links.index)


def _choose_slacks(net: Net, notes: list[str]) -> None:
    """CGMES need not name a slack, and one model may hold several grid supply points' networks."""
    for island in unsupplied(net):
        infeeds = [
            (table, index)
            for table, index in elements_at(net, island, ("gen", "sgen"))
            if net[table].at[index, "origin_class"] == "ExternalNetworkInjection"
        ] or elements_at(net, island, ("xward", "ward"))
        if not infeeds and in_service(net, "ext_grid").empty:
            infeeds = elements_at(net, island, ("gen",))
        if infeeds and len(island) > 1:
            slack = max(infeeds, key=lambda element: _strength(net, element))
            notes.append(
                f"{named(net, *slack)} stands as an external grid, since its part has no slack"
            )
            make_external_grid(net, slack)


def _strength(net: Net, element: Element) -> tuple[float, float]:
    row = net[element[0]].loc[element[1]]
    return net.bus.at[row["bus"], "vn_kv"], abs(row.get("p_mw", row.get("ps_mw")))


def _switch_off_dead_parts(net: Net) -> None:
    """A real network always has some isolated plant, which takes and gives nothing."""
    for island in unsupplied(net) if len(net.ext_grid) else ():
        if not any(net[table].at[index, "p_mw"] for table, index in elements_at(net, island)):
            net.bus.loc[list(island), "in_service"] = False
