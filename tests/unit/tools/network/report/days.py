"""An invented hour on three buses, with figures that can be checked by hand."""

from decimal import Decimal
from fractions import Fraction
from functools import cache

import numpy as np
import pandapower

from gridswap.market.calendar import MINUTE, PERIOD
from gridswap_tools.network.load_flow import Branch
from gridswap_tools.network.play.day import PlayedDay, PlayOptions, Run
from gridswap_tools.study.network import Constraint, Site, SiteType, Study
from gridswap_tools.study.settings import Settings
from tests.unit.tools.report.days import AWKWARD_NAME, NOON

MINUTES = 60
BUSES = 0, 7, 3
BRANCHES = (
    Branch("trafo_0", "trafo", 0, "</title></svg><i>", (0, 7), 20),
    Branch("line_4", "line", 4, AWKWARD_NAME, (7, 3), 10),
    Branch("line_5", "line", 5, "", (7, 3), 10),
)


def site(site_id, cost, *, curtailable=True, name=""):
    return Site(
        site_id,
        name or site_id,
        "",
        SiteType.GENERATION,
        curtailable,
        10**7,
        Decimal(cost),
        Decimal(5),
        Decimal(0),
        10**7,
        None,
        True,
        Fraction(0),
    )


SITES = (
    site("buyer", 100),
    site("bystander", 50, name="=" + AWKWARD_NAME),
    site("idle", 50),
    site("seller", 20, curtailable=False),
    site("store", 20, curtailable=False),
)


@cache
def model():
    net = pandapower.create_empty_network()
    pandapower.create_buses(net, 3, 33, index=BUSES, name=["Grid", None, "W" * 100 + "<u>"])
    pandapower.create_ext_grid(net, 0)
    return net


def run(percent, curtailed_mw=0, sold_mw=0, vm_pu=1.0):
    """Each figure is one for all, one for each column, or a row for each minute."""

    def table(values, columns):
        return np.broadcast_to(np.array(values), (MINUTES, columns))

    return Run(
        table(percent, 3).astype(float),
        table(vm_pu, 3).astype(float),
        table([-0.0000001, 1.23456789 - 0.5j, -2], 3) * np.arange(1, MINUTES + 1)[:, None] / 30,
        (table(curtailed_mw, 5) * 10**6).round().astype(np.int64),
        (table(sold_mw, 5) * 10**6).round().astype(np.int64),
    )


def played_day(**changes):
    """The buyer is spared 4 MW. In its place one seller turns down 2, and an idle store takes 1."""
    constraints = [Constraint("line_4", None, 10**7, None, None, {})]
    starts = [NOON - PERIOD, NOON, NOON + PERIOD]
    exports_w = np.array([[0] * 5, *2 * [[5 * 10**6] * 4 + [0]]])
    study = Study("</title><script>", Settings(), SITES, constraints, starts, exports_w)
    values = {
        "study": study,
        "net": model(),
        "branches": BRANCHES,
        "buses": BUSES,
        "bus_of": dict.fromkeys(SITES, 3),
        "day": NOON.date(),
        "options": PlayOptions(1, 0.1, 0.2),
        "minutes": [NOON + n * MINUTE for n in range(MINUTES)],
        "uncontrolled": run([85, 150, 80]),
        "master": run([60, 100, 50], [4, 2, 0, 0, 0]),
        "market": run([60, 99.5, 50], [0, 2, 0, 0, 0], [0, 0, 0, 2, 1]),
        "buyers": frozenset({"buyer"}),
        "sellers": frozenset({"seller", "store"}),
        "failing": frozenset(),
    }
    return PlayedDay(**values | changes)
