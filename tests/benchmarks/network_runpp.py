"""What pandapower's own `runpp` makes of the network benchmark's inputs and results."""

import time
from collections import defaultdict
from importlib.util import find_spec

import numpy as np
import pandapower as pp
import simbench

from tests.harness.command import rows

SAMPLES = 200
NUDGE_MW = 1.0
NUMBA = find_spec("numba") is not None
FIRST_END = {"line": "p_from_mw", "trafo": "p_hv_mw"}


def result(net, branch_id, column=None):
    table, index = branch_id.split("_")
    return net[f"res_{table}"].at[int(index), column or FIRST_END[table]]


class Year:
    """A SimBench grid, with the means of its own profiles over each half hour."""

    def __init__(self, code):
        self.net = simbench.get_simbench_net(code)
        quarters = simbench.get_absolute_values(self.net, profiles_instead_of_study_cases=True)
        self.powers = {
            key: (table.to_numpy()[::2] + table.to_numpy()[1::2]) / 2
            for key, table in quarters.items()
            if len(table.columns)
        }
        self.steps = len(self.powers["load", "p_mw"])

    def run(self, step):
        for (table, column), values in self.powers.items():
            self.net[table][column] = values[step]
        pp.runpp(self.net, numba=NUMBA)

    def seconds_of_a_loop(self):
        """Times half hours from all through the year, after one that warms it up, and scales."""
        self.run(0)
        started = time.perf_counter()
        for step in np.linspace(0, self.steps - 1, SAMPLES, dtype=int):
            self.run(step)
        return (time.perf_counter() - started) * self.steps / SAMPLES

    def factor_error(self, folder):
        """Returns the largest error in a factor, written or left at 0, and how many there are."""
        steps = {at: n for n, (at,) in enumerate(rows(folder / "profiles.csv", "period_start"))}
        written = rows(folder / "sensitivities.csv", "constraint_id", "site_id", "factor")
        factors = {(branch, site): float(factor) for branch, site, factor in written}
        sites_at, signs_at, errors = defaultdict(list), defaultdict(dict), []
        for site, bus in rows(folder / "sites.csv", "site_id", "bus"):
            sites_at[int(bus)].append(site)
        for row in rows(folder / "constraints.csv"):
            sign = 1 if row["orientation"] == "forward" else -1
            signs_at[steps[row["factors_at"]]][row["constraint_id"]] = sign
        for step, signs in signs_at.items():
            self.run(step)
            before = {branch: result(self.net, branch) for branch in signs}
            for bus, sites in sites_at.items():
                nudge = pp.create_sgen(self.net, bus, NUDGE_MW)
                pp.runpp(self.net, numba=NUMBA)
                self.net.sgen = self.net.sgen.drop(nudge)
                for branch, sign in signs.items():
                    theirs = sign * (result(self.net, branch) - before[branch]) / NUDGE_MW
                    errors += [abs(factors.get((branch, site), 0) - theirs) for site in sites]
        return max(errors), len(errors)


def loading_error(code, out):
    """Repeats a played day's load flows. Returns the largest error, and how many were compared."""
    net = simbench.get_simbench_net(code)
    for table in ("load", "sgen", "storage"):
        net[table]["in_service"] = False
    sgens = dict(zip(net.bus.index, pp.create_sgens(net, net.bus.index, 0.0), strict=True))
    injections, loadings, errors = defaultdict(list), defaultdict(list), []
    for at, bus, *power in rows(out / "injections.csv", "time", "bus", "p_mw", "q_mvar"):
        injections[at].append((sgens[int(bus)], *map(float, power)))
    for at, branch, percent in rows(out / "loading.csv", "time", "branch", "market_percent"):
        loadings[at].append((branch, float(percent)))
    for at, powers in injections.items():
        net.sgen[["p_mw", "q_mvar"]] = 0.0
        net.sgen.loc[[row[0] for row in powers], ["p_mw", "q_mvar"]] = [row[1:] for row in powers]
        pp.runpp(net, numba=NUMBA)
        errors += [abs(result(net, name, "loading_percent") - ours) for name, ours in loadings[at]]
    return max(errors), len(errors)
