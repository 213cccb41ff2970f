"""Turns CGMES 2.4.15 or 3.0, or GB's LTDS form of it, into a pandapower model."""

from pathlib import Path
from typing import Any

from pandapower.converter.cim.cim2pp.from_cim import from_cim_dict
from pandapower.converter.cim.cim_classes import CimParser

from gridswap.errors import RefusedError
from gridswap.tables.faults import listed, shown
from gridswap_tools.network.models.cgmes_archive import SUFFIXES, documents
from gridswap_tools.network.models.cgmes_gaps import fill_gaps
from gridswap_tools.network.models.cgmes_profiles import assume_in_service, complete_profiles
from gridswap_tools.network.models.elements import Net
from gridswap_tools.network.models.files import refused_as
from gridswap_tools.network.models.tables import note_controllers, stripped

__all__ = ["SUFFIXES", "read_cgmes"]

UNKNOWN, DYNAMICS = "unknown", "dy"


def read_cgmes(path: Path, notes: list[str]) -> Net:
    roots = list(documents(path))
    version = _version([root for _, root in roots])
    parser = _parsed(roots, version, notes)
    del roots
    with refused_as("pandapower cannot convert this CGMES model"):
        battery_units = parser.cim["eq"].get("BatteryUnit")  # Preparing drops their energy.
        assume_in_service(parser.prepare_cim_net().cim)
        parser.set_cim_data_types()
        complete_profiles(parser.cim, notes)
        net = from_cim_dict(parser, cim_version=version, create_tap_controller=False)
        note_controllers(parser.cim["ssh"]["TapChangerControl"]["enabled"].sum(), notes)
        net = stripped(net)
        fill_gaps(net, parser.cim, battery_units, notes)
    return net


def _version(roots: list[Any]) -> str:
    """All CGMES 3 is read as LTDS, since the plain mode drops wind, solar and batteries."""
    namespaces = {namespace for root in roots for namespace in root.nsmap.values()}
    return "ltds" if any("CIM100" in namespace for namespace in namespaces) else "2.4.15"


def _parsed(roots: list[tuple[str, Any]], version: str, notes: list[str]) -> Any:
    # Its public way in unpacks archives to the disk, without a limit.
    parser = CimParser(cgmes_version=version, ignore_errors=True)
    seen, profiles, unknown = set(), set(), []
    for name, root in roots:
        with refused_as(f"{shown(name)} cannot be read as CGMES"):
            header = root.find("{*}FullModel")
            profile = UNKNOWN if header is None else parser._get_cgmes_profile_from_xml(root)
            if profile == UNKNOWN:
                unknown.append(name)
            # Each operator's archive may bring its own copy of the boundary.
            elif profile != DYNAMICS and (key := (profile, *header.attrib.values())) not in seen:
                seen.add(key)
                profiles.add(profile)
                parser._parse_xml_tree(root, profile)
    if "eq" not in profiles:
        raise RefusedError("holds no CGMES equipment (EQ) file, in version 2.4.15 or 3.0")
    if "ssh" not in profiles:
        notes.append(
            "the model has no steady state hypothesis (SSH) file, so every power is 0, "
            "and switches and taps are in their normal positions"
        )
    if unknown:
        notes.append(f"these files are of no CGMES profile that is needed: {listed(unknown)}")
    return parser
