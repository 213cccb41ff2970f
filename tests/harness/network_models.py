"""A small invented feeder, written in each format of network model."""

import copy
from functools import cache

import pandapower

CASE = """function mpc = feeder
%% An invented case; it's 100% made up.
mpc.version = '2';
mpc.baseMVA = 10;
mpc.bus = [
    10 3 0 0 0 0 1 1 0 33 1 1.1 0.9;
    20 1 1 0.2 0 0 1 1 0 11 1 1.1 0.9;  % the town
    35 1 -4 0 0 0 1 1 0 11 1 1.1 0.9;
];
mpc.gen = [10, 0, 0, 99, -99, 1.02, 10, 1, 99, ...
    -99];
mpc.branch = [
    20 10 0.005 0.08 0.02 10 0 0 1.05 3 1;
    20 35 0.02 0.03 0.001 3 0 0 0 0 1
];
mpc.bus_name = {'Grid; 50% [sic'; 'Town'; 'Farm'};
"""


@cache
def _feeder():
    net = pandapower.create_empty_network()
    for index, name, kv in ((3, "Grid", 20), (5, "Town", 20), (8, "Farm", 20), (9, "Yard", 0.4)):
        pandapower.create_bus(net, kv, name, index, geodata=(index, 1))
    pandapower.create_ext_grid(net, 3)
    pandapower.create_line_from_parameters(net, 3, 5, 2, 0.2, 0.3, 10, 0.4, name="Main")
    pandapower.create_line_from_parameters(net, 5, 8, 3, 0.2, 0.3, 10, 0.1, name="Spur")
    pandapower.create_transformer(net, 5, 9, "0.4 MVA 20/0.4 kV", tap_pos=1)
    pandapower.create_load(net, 9, 0.2, 0.05, name="Bakery")
    pandapower.create_sgen(net, 8, 5, name="Wind farm")
    return net


def feeder():
    return copy.deepcopy(_feeder())


def as_json(net, folder):
    pandapower.to_json(net, str(folder / "model.json"))
    return str(folder / "model.json")


def loadings(net):
    pandapower.runpp(net, numba=False, lightsim2grid=False)
    return [*net.res_line.loading_percent, *net.res_trafo.loading_percent]
