"""Saltmarsh: a small invented 33 kV network, whose two rings overload on sunny, windy days."""

import pandapower

from gridswap_tools.network.models import Model

NAME = "Saltmarsh, an invented network"
MONTH = 6
"""Its profiles cover one month, so that a study of it takes seconds."""

# Each bus has kilometres east and north of the grid supply point.
_BUSES = {
    "Saltmarsh 132 kV": (-2, 0),
    "Saltmarsh": (0, 0),
    "Kiln Road": (4, 3),
    "Teal Cross": (9, 5),
    "Samphire": (14, 3),
    "Far Sluice": (18, 6),
    "Osier Bank": (13, -2),
    "Dyke End": (8, -4),
    "Wharf": (3, -3),
    "Middle Drove": (8, 0),
}
# Each line has its length in kilometres and its rating in amperes.
_LINES = (
    ("Saltmarsh", "Kiln Road", 5.5, 600),
    ("Kiln Road", "Teal Cross", 6.0, 400),
    ("Teal Cross", "Samphire", 6.0, 400),
    ("Samphire", "Far Sluice", 5.5, 400),
    ("Samphire", "Osier Bank", 6.0, 300),
    ("Osier Bank", "Dyke End", 6.0, 400),
    ("Dyke End", "Wharf", 5.5, 430),
    ("Wharf", "Saltmarsh", 4.5, 600),
    ("Teal Cross", "Middle Drove", 5.5, 300),
    ("Middle Drove", "Dyke End", 4.5, 300),
)
_GENERATORS = (
    ("Far Sluice Wind", "Far Sluice", "wind", 12),
    ("Curlew Solar", "Teal Cross", "solar", 10),
    ("Samphire Solar", "Samphire", "solar", 8),
    ("Teal Cross Solar", "Teal Cross", "solar", 6),
    ("Osier Solar", "Osier Bank", "solar", 10),
    ("Dyke End Solar", "Dyke End", "solar", 8),
    ("Middle Drove Wind", "Middle Drove", "wind", 6),
    ("Avocet Solar", "Dyke End", "solar", 5),
    ("Reed Farm Digester", "Osier Bank", "biogas", 2),
)
_LOADS = (
    ("Saltmarsh town", "Saltmarsh", 14),
    ("Kiln Road works", "Kiln Road", 5),
    ("Samphire village", "Samphire", 3),
    ("Wharf and harbour", "Wharf", 6),
    ("Drove pumps", "Middle Drove", 2),
)


def example_model() -> Model:
    net = pandapower.create_empty_network(name=NAME)
    bus = {
        name: pandapower.create_bus(net, 132 if "132" in name else 33, name=name, geodata=place)
        for name, place in _BUSES.items()
    }
    pandapower.create_ext_grid(net, bus["Saltmarsh 132 kV"], vm_pu=1, name="Transmission")
    for name in "Saltmarsh T1", "Saltmarsh T2":
        pandapower.create_transformer_from_parameters(
            net,
            bus["Saltmarsh 132 kV"],
            bus["Saltmarsh"],
            sn_mva=45,
            vn_hv_kv=132,
            vn_lv_kv=33,
            vkr_percent=0.4,
            vk_percent=12,
            pfe_kw=25,
            i0_percent=0.08,
            name=name,
        )
    for start, end, km, amperes in _LINES:
        pandapower.create_line_from_parameters(
            net,
            bus[start],
            bus[end],
            km,
            r_ohm_per_km=0.09,
            x_ohm_per_km=0.32,
            c_nf_per_km=11,
            max_i_ka=amperes / 1000,
            name=f"{start} to {end}",
        )
    for name, at, technology, mw in _GENERATORS:
        pandapower.create_sgen(net, bus[at], mw, name=name, type=technology)
    for name, at, mw in _LOADS:
        pandapower.create_load(net, bus[at], mw, q_mvar=mw / 4, name=name)
    pandapower.create_storage(net, bus["Samphire"], 0, 6, sn_mva=3, name="Samphire Battery")
    return Model(net, NAME, notes=(), profiles=None)
