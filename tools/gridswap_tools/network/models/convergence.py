"""Checks that a model's own operating point solves, and looks for the cause if it does not."""

import copy

import numpy as np
import pandas as pd

from gridswap.errors import RefusedError
from gridswap_tools.network.circuit import run_pandapower
from gridswap_tools.network.models.elements import (
    BUS_COLUMNS,
    SITES,
    Element,
    Net,
    in_service,
    named,
)
from gridswap_tools.network.models.files import refused_as

# The shares of the sites' power that are tried in turn, until one solves.
SHARES = 0.9, 0.7, 0.5, 0.3, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-6
MAX_VOLTAGE_MISMATCH = 1.3
# What takes power without being a site, and the columns that give that power.
FIXED = {
    "shunt": ["p_mw", "q_mvar"],
    "motor": ["pn_mech_mw"],
    **{table: ["ps_mw", "qs_mvar", "pz_mw", "qz_mvar"] for table in ("ward", "xward")},
}


def check_convergence(net: Net) -> None:
    trial = copy.deepcopy(net)
    if not _solves(trial):
        cause = (
            _wrong_voltage(net)
            or _too_much_power(net, trial)
            or _too_much_fixed_power(trial)
            or _odd_impedance(net)
        )
        raise RefusedError(f"the load flow does not converge. {cause}")


def _solves(net: Net) -> bool:
    with refused_as("pandapower cannot run a load flow on it"):
        return run_pandapower(net)


def _wrong_voltage(net: Net) -> str | None:
    for table in ("line", "trafo", "trafo3w"):
        rows = in_service(net, table)
        for column in BUS_COLUMNS[table]:
            actual = rows[column].map(net.bus["vn_kv"])
            if table == "line":
                built = rows["from_bus"].map(net.bus["vn_kv"])
            else:
                built = rows[f"vn_{column.removesuffix('_bus')}_kv"]
            for index in rows.index[
                np.maximum(actual / built, built / actual) > MAX_VOLTAGE_MISMATCH
            ]:
                return (
                    f"The likeliest cause is {named(net, table, index)}, which is for "
                    f"{built[index]:g} kV but joins {named(net, 'bus', rows.at[index, column])} "
                    f"at {actual[index]:g} kV"
                )
    return None


def _too_much_power(net: Net, trial: Net) -> str | None:
    """Turns all sites down until the model solves, and names what is then under most strain."""
    for share in SHARES:
        for table in SITES:
            trial[table]["scaling"] = net[table]["scaling"] * share
        if _solves(trial):
            break
    else:
        return None
    strain = (trial.res_bus["vm_pu"] - 1).abs()
    bus = strain.idxmax()
    sites, branches = dict[Element, float](), dict[Element, float]()
    for table in SITES:
        result = trial[f"res_{table}"]
        weights = np.hypot(result["p_mw"], result["q_mvar"]) * net[table]["bus"].map(strain)
        sites |= {(table, index): weight for index, weight in weights.dropna().items()}
    for table in ("line", "trafo", "trafo3w", "impedance"):
        ends = in_service(net, table)[list(BUS_COLUMNS[table])].apply(
            lambda buses: buses.map(strain)
        )
        drops = ends.max(axis=1) - ends.min(axis=1)
        branches |= {(table, index): drop for index, drop in drops.dropna().items()}
    if not sites or not branches:
        return None
    site, branch = max(sites, key=sites.__getitem__), max(branches, key=branches.__getitem__)
    return (
        f"It does with every site at {share * 100:g}% of its power, when "
        f"{named(net, 'bus', bus)} is at {trial.res_bus.at[bus, 'vm_pu']:.2f} per unit. "
        f"The likeliest causes are the power of {named(net, *site)}, "
        f"{net[site[0]].at[site[1], 'p_mw']:,.6g} MW, and the impedance of {named(net, *branch)}"
    )


def _too_much_fixed_power(trial: Net) -> str | None:
    """Names the largest element that is no site, if the unloaded model solves without it."""
    sizes = {
        (table, index): float(np.linalg.norm(powers))
        for table, columns in FIXED.items()
        for index, *powers in in_service(trial, table)[columns].itertuples()
    }
    if not sizes:
        return None
    table, index = largest = max(sizes, key=sizes.__getitem__)
    trial[table].at[index, "in_service"] = False
    if not _solves(trial):
        return None
    return (
        f"The likeliest cause is the power of {named(trial, *largest)}, {sizes[largest]:,.6g} MVA"
    )


def _odd_impedance(net: Net) -> str:
    lines, trafos = in_service(net, "line"), in_service(net, "trafo")
    ohms = np.hypot(lines["r_ohm_per_km"], lines["x_ohm_per_km"]) * lines["length_km"]
    per_unit = pd.concat(
        {
            "line": ohms / lines["from_bus"].map(net.bus["vn_kv"]) ** 2,
            "trafo": trafos["vk_percent"].abs() / 100 / trafos["sn_mva"],
        }
    ).astype(float)
    if per_unit.empty:
        return f"Check {named(net, 'trafo3w', in_service(net, 'trafo3w').index[0])}"
    oddest = np.log(per_unit / per_unit.median()).abs().idxmax()
    return (
        f"It fails even with no load. The likeliest cause is {named(net, *oddest)}, "
        "whose impedance is the least like the others'"
    )
