"""Invented networks that have every kind of element, and pandapower's own results for them."""

import random
from copy import deepcopy
from itertools import pairwise

import numpy as np
import pandapower as pp

HV_LINE, MV_LINE = "149-AL1/24-ST1A 110.0", "NA2XS2Y 1x240 RM/25 12/20 kV"
# Copying it is much quicker than making another.
EMPTY = pp.create_empty_network()


def random_network(seed):
    dice, net = random.Random(seed), deepcopy(EMPTY)
    net.sn_mva = [1, 100][seed % 2]
    indices = dice.sample(range(200), 14)
    high = [pp.create_bus(net, 110, index=indices.pop()) for _ in range(6)]
    middle = [pp.create_bus(net, 20, index=indices.pop()) for _ in range(5)]
    low, dead, cut_off = (pp.create_bus(net, kv, index=indices.pop()) for kv in (10, 20, 20))
    net.bus.loc[dead, "in_service"] = False

    def line(ends, kind, **more):
        terms = {"parallel": dice.randint(1, 2), "df": dice.uniform(0.7, 1), **more}
        return pp.create_line(net, *ends, dice.uniform(3, 9), kind, index=free(), **terms)

    def free():
        return dice.choice(sorted(set(range(99)) - set(net.line.index)))

    for bus in high[: 1 + seed % 3]:
        pp.create_ext_grid(net, bus, dice.uniform(1.01, 1.02), va_degree=dice.uniform(-1, 1))
    line(high[:2], HV_LINE, in_service=False)
    for ends in zip(high, [*high[1:], high[0]], strict=True):
        line(dice.sample(ends, 2), HV_LINE)
    for ends in pairwise(middle[:4]):
        line(ends, MV_LINE)
    line((middle[1], dead), MV_LINE)
    for far in (middle[3], cut_off):
        pp.create_switch(net, far, line((middle[0], far), MV_LINE), "l", closed=False)
    pp.create_switch(net, middle[3], middle[4], "b", z_ohm=dice.choice([0, 0, 0.1]))

    pp.create_transformer(net, high[2], middle[0], "40 MVA 110/20 kV", in_service=False)
    terms = {"tap_pos": dice.randint(-2, 2), "parallel": dice.randint(1, 2), "df": 0.9}
    pp.create_transformer(net, high[3], middle[0], "25 MVA 110/20 kV", index=7, **terms)
    for live in (False, True):
        kind = "63/25/38 MVA 110/20/10 kV"
        pp.create_transformer3w(net, high[4], middle[2], low, kind, in_service=live)
    net.trafo3w["shift_mv_degree"] = 150 + dice.uniform(-1, 1)

    pp.create_impedance(net, high[1], high[4], 0.02, 0.1, 100, rtf_pu=0.03, xtf_pu=0.11)
    pp.create_shunt(net, middle[1], dice.uniform(-2, 2), 0.05)
    pp.create_ward(net, high[5], 3, 1, 2, 0.5)
    pp.create_xward(net, high[3], 2, 1, 1, 0.5, 2, 30, 1.01)
    pp.create_motor(net, low, 1, 0.9)
    if seed % 2:
        pp.create_dcline(net, high[3], high[5], 8, 1, 0.1, 1.012, 1.012)
    pp.create_gen(net, middle[4], 4, vm_pu=1.01, scaling=0.8)
    pp.create_storage(net, middle[3], dice.uniform(-2, 2), 10, q_mvar=0.3)
    for bus in [*high, *middle, low, dead, cut_off]:
        terms = {"scaling": dice.uniform(0.5, 1), "in_service": dice.random() < 0.9}
        pp.create_load(net, bus, dice.uniform(0, 6), dice.uniform(-1, 2), **terms)
        pp.create_sgen(net, bus, dice.uniform(0, 9), dice.uniform(-1, 1))
    return net


def runpp(net):
    pp.runpp(net, numba=False, lightsim2grid=False)
    return net


def loadings(net, grid):
    return np.array([net[f"res_{b.table}"].loading_percent.at[b.index] for b in grid.branches])


def flows_mw(net, grid):
    """Of a three-winding transformer, the flow is that of its most loaded winding."""

    def flow(branch):
        row, result = (net[kind + branch.table].loc[branch.index] for kind in ("", "res_"))
        if branch.table != "trafo3w":
            return result["p_from_mw" if branch.table == "line" else "p_hv_mw"]
        side = max(
            ("hv", "mv", "lv"),
            key=lambda s: result[f"i_{s}_ka"] * row[f"vn_{s}_kv"] / row[f"sn_{s}_mva"],
        )
        return result[f"p_{side}_mw"] * (1 if side == "hv" else -1)

    return np.array([flow(branch) for branch in grid.branches])


def feeder(*ratings_mva, backwards=False):
    """A 20 kV chain from an external grid at bus 0, in which line n leads on to bus n + 1."""
    net = deepcopy(EMPTY)
    pp.create_buses(net, len(ratings_mva) + 1, 20)
    pp.create_ext_grid(net, 0)
    for n, mva in enumerate(ratings_mva):
        ends = (n + 1, n) if backwards else (n, n + 1)
        pp.create_line_from_parameters(net, *ends, 1, 0.05, 0.1, 0, mva / 20 / 3**0.5)
    return net
