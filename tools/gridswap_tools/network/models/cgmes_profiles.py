"""Supplies what published CGMES models often leave out, before pandapower converts them."""

from typing import Any

import pandas as pd

from gridswap.errors import RefusedError
from gridswap.tables.faults import shown
from gridswap_tools.network.models.elements import Frame

# A table for each class in each profile, as in cim["eq"]["Terminal"].
Cim = dict[str, dict[str, Frame]]

# pandapower ignores these, which would leave whatever lies behind one without a supply.
OTHER_SWITCHES = "Fuse", "Jumper", "Recloser", "Sectionaliser", "DisconnectingCircuitBreaker"
# For a state that the SSH file does not give: the equipment's normal one, or else a plain one.
NORMAL = {
    "open": "normalOpen",
    "step": "normalStep",
    "sections": "normalSections",
    "value": "normalValue",
}
PLAIN = {
    **dict.fromkeys(("p", "q", "activePower", "reactivePower"), 0.0),
    **dict.fromkeys(("open", "enabled", "controlEnabled", "regulationStatus"), False),
    "connected": True,
}


def assume_in_service(cim: Cim) -> None:
    """This comes before the cells are given types, which turns a missing flag into false."""
    for rows in (*cim["eq"].values(), *cim["ssh"].values()):
        if "inService" in rows:
            rows["inService"] = rows["inService"].isna() | _is_true(rows["inService"])


def complete_profiles(cim: Cim, notes: list[str]) -> None:
    _add_base_voltages(cim, notes)
    for profile in ("eq", "ssh"):
        others = [cim[profile].pop(kind) for kind in OTHER_SWITCHES if kind in cim[profile]]
        cim[profile]["Switch"] = pd.concat([cim[profile]["Switch"], *others], ignore_index=True)
    for kind in cim["ssh"].keys() & cim["eq"].keys() - {"FullModel"}:
        _complete_states(cim["eq"][kind], cim["ssh"], kind)
    if "Equipment" in cim["ssh"]:
        _settle_service(cim)
        _house_series_compensators(cim["eq"])
    _add_boundary_nodes(cim, notes)
    lines = cim["eq"]["ACLineSegment"]
    lines["length"] = lines["length"].where(
        lines["length"] > 0, 1.0
    )  # Impedances are divided by it.


def _add_base_voltages(cim: Cim, notes: list[str]) -> None:
    """The boundary set may define them. Any voltage that is near enough gives the same flows."""
    eq = cim["eq"]
    known = {*eq["BaseVoltage"]["rdfId"], *cim["eq_bd"]["BaseVoltage"]["rdfId"]}
    levels = eq["VoltageLevel"][~eq["VoltageLevel"]["BaseVoltage"].isin(known)]
    if levels.empty:
        return
    solved, nodes = cim["sv"]["SvVoltage"], cim["tp"]["TopologicalNode"]
    solved = solved.merge(nodes, left_on="TopologicalNode", right_on="rdfId")
    voltages = {
        **solved[solved["v"] > 0].groupby("BaseVoltage")["v"].median(),
        **eq["PowerTransformerEnd"].groupby("BaseVoltage")["ratedU"].median().dropna(),
    }
    for name in levels.loc[~levels["BaseVoltage"].isin(voltages), "name"]:
        raise RefusedError(
            f"voltage level {shown(str(name))} has a base voltage that is in none of the "
            "files. Put the model and its boundary set in one folder, and import that"
        )
    added = pd.DataFrame({"rdfId": levels["BaseVoltage"].unique()})
    added["nominalVoltage"] = added["rdfId"].map(voltages)
    eq["BaseVoltage"] = pd.concat([eq["BaseVoltage"], added], ignore_index=True)
    notes.append(
        "base voltages that none of the files defines were taken from transformers and solved "
        f"voltages: {', '.join(f'{kv:g} kV' for kv in added['nominalVoltage'])}"
    )


def _house_series_compensators(eq: dict[str, Frame]) -> None:
    """The converter takes one's voltage from its container, which may be a line that has none."""
    rows, levels = eq["SeriesCompensator"], eq["VoltageLevel"]
    level_of = dict(zip(levels["BaseVoltage"], levels["rdfId"], strict=True))
    housed = rows["BaseVoltage"].map(level_of)
    rows["EquipmentContainer"] = housed.where(housed.notna(), rows["EquipmentContainer"])


def _complete_states(equipment: Frame, ssh: dict[str, Frame], kind: str) -> None:
    equipment = equipment.drop_duplicates("rdfId").set_index("rdfId")
    states = ssh[kind].drop_duplicates("rdfId", keep="last").set_index("rdfId")
    states = states.reindex(equipment.index)
    for column in states:
        if NORMAL.get(column) in equipment:
            states[column] = states[column].astype(object).fillna(equipment[NORMAL[column]])
        if isinstance(plain := PLAIN.get(column), bool):
            states[column] = _is_true(states[column].astype(object).fillna(plain)).astype("boolean")
        elif column in PLAIN or column in NORMAL:
            numbers = pd.to_numeric(states[column]).astype(float)
            states[column] = numbers if plain is None else numbers.fillna(plain)
    ssh[kind] = states.reset_index()


def _settle_service(cim: Cim) -> None:
    """CGMES 3 has several ways to switch equipment off, and the converter reads only one."""
    eq, ssh = cim["eq"], cim["ssh"]
    stated = [rows for rows in (*eq.values(), *ssh.values()) if "inService" in rows]
    flags = pd.concat(rows[["rdfId", "inService"]].dropna() for rows in stated)
    open_ends = ssh["Terminal"].loc[~ssh["Terminal"]["connected"], "rdfId"]
    off = {
        *flags.loc[~_is_true(flags["inService"]), "rdfId"],
        *eq["Terminal"].loc[eq["Terminal"]["rdfId"].isin(open_ends), "ConductingEquipment"],
    }
    ssh["Equipment"] = pd.DataFrame({"rdfId": eq["Terminal"]["ConductingEquipment"].unique()})
    for kind, rows in eq.items():
        if kind != "PowerTransformer":
            eq[kind] = rows.drop(columns="inService", errors="ignore")
    switchable = [rows for rows in ssh.values() if "inService" in rows]
    for rows in (*switchable, ssh["Equipment"], eq["PowerTransformer"]):
        rows["inService"] = ~rows["rdfId"].isin(off)


def _add_boundary_nodes(cim: Cim, notes: list[str]) -> None:
    """An operator's model ends at nodes that a separate boundary set defines."""
    missing = 0
    for kind, source, home in (
        ("ConnectivityNode", "eq", "eq_bd"),
        ("TopologicalNode", "tp", "tp_bd" if "tp_bd" in cim else "tp"),
    ):
        known = {*cim[source][kind]["rdfId"], *cim[home][kind]["rdfId"]}
        if nodes := sorted(set(cim[source]["Terminal"][kind].dropna()) - known):
            added = pd.DataFrame({"rdfId": nodes, "name": nodes})
            cim[home][kind] = pd.concat([cim[home][kind], added], ignore_index=True)
            missing = max(missing, len(nodes))
    if missing:
        notes.append(
            f"nodes that none of the files defines ({missing:,}) were added as boundary nodes. "
            "If the model has a boundary set, put both in one folder, and import that"
        )


def _is_true(cells: Frame) -> Any:
    return cells.astype(str).str.strip().str.lower().isin(["true", "1"])
