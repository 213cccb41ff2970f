import pickle

import numpy as np
import pandapower as pp
import pytest

from gridswap.errors import RefusedError
from gridswap_tools.network import load_flow
from gridswap_tools.network.load_flow import Grid, NotConvergedError
from tests.unit.tools.network.random_networks import (
    feeder,
    flows_mw,
    loadings,
    random_network,
    runpp,
)


@pytest.fixture(scope="module", params=range(3))
def moved(request):
    """A grid, and its model as pandapower solves it with other power than the grid was given."""
    net = random_network(request.param)
    grid, dice = Grid(net), np.random.default_rng(request.param)
    for table in ("load", "sgen", "gen", "storage"):
        net[table]["p_mw"] *= dice.uniform(0, 2, len(net[table]))
    return grid, runpp(net)


def test_loadings_flows_and_voltages_are_pandapowers(moved):
    grid, net = moved
    point = grid.injections_of(net)
    flows = grid.solve(np.array([0 * point, -point, point]))
    assert flows.loading_percent[2] == pytest.approx(loadings(net, grid), abs=1e-3)
    assert flows.p_mw[2] == pytest.approx(flows_mw(net, grid), abs=1e-4)
    assert flows.vm_pu[2] == pytest.approx(net.res_bus.vm_pu.to_numpy(), abs=1e-6, nan_ok=True)
    assert np.array_equal(flows.excess_mw > 0, flows.loading_percent > 100)


def test_every_branch_that_carries_power_is_listed(moved):
    grid, net = moved
    carrying = {
        f"{table}_{index}"
        for table in ("line", "trafo", "trafo3w")
        for index in net[f"res_{table}"].query("loading_percent > 0").index
    }
    assert {"trafo_7", "trafo3w_1"} < carrying <= {each.branch_id for each in grid.branches}


def test_a_generator_that_holds_its_voltage_has_its_reactive_power_solved(moved):
    grid, net = moved
    given = grid.injections_of(net)
    expected = given.copy()
    expected[grid.column(net.gen.bus[0])] += 1j * net.res_gen.q_mvar[0]
    assert grid.solve(given[np.newaxis]).injected_mva[0] == pytest.approx(expected, abs=1e-4)


def test_factors_are_pandapowers_finite_differences(moved):
    grid, net = moved
    factors, before = grid.factors(grid.injections_of(net)), flows_mw(net, grid)
    for site in np.random.default_rng(len(net.ext_grid)).choice(net.sgen.index, 3, replace=False):
        net.sgen.loc[site, "p_mw"] += 0.01
        change = (flows_mw(runpp(net), grid) - before) / 0.01
        net.sgen.loc[site, "p_mw"] -= 0.01
        assert factors[:, grid.column(net.sgen.bus[site])] == pytest.approx(change, abs=1e-3)
    runpp(net)


@pytest.fixture(scope="module")
def chain():
    return Grid(feeder(10, 5))


def test_the_excess_allows_for_the_rating_that_reactive_power_takes(chain):
    flows = chain.solve(np.array([[0, 0, 6 + 3j], [0, 0, 1 + 3j]]))
    assert flows.excess_mw[:, 1] == pytest.approx([2, -3], abs=0.02)


def test_batches_join_up_and_report_their_progress(chain, monkeypatch):
    injections, done = np.outer(np.arange(7), [0, 1, 1j]), []
    whole = chain.solve(injections)
    monkeypatch.setattr(load_flow, "BATCH_VALUES", 27)
    assert np.array_equal(chain.solve(injections, done.append).p_mw, whole.p_mw)
    assert done == [3, 3, 1]


@pytest.mark.parametrize("power", [-5000, -1e9, np.nan])
def test_a_step_with_no_solution_is_named_with_its_bus(chain, monkeypatch, power):
    monkeypatch.setattr(load_flow, "BATCH_VALUES", 18)
    with pytest.raises(NotConvergedError, match="at bus 2") as refusal:
        chain.solve(np.array([[0, 1, 1]] * 3 + [[0, 0, power]], complex))
    from_a_worker = pickle.loads(pickle.dumps(refusal.value))
    assert (from_a_worker.step, from_a_worker.bus) == (3, 2)


def test_a_model_whose_own_power_is_too_great_can_still_be_solved_for_less():
    net = feeder(10)
    pp.create_load(net, 1, 5000)
    assert Grid(net).solve(np.array([[0, -5 + 0j]])).p_mw[0] == pytest.approx([5], abs=0.01)
    assert net.load.scaling[0] == 1


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda net: pp.create_svc(net, 1, 1, -10, 1, 140), "svc_0 is a controlled"),
        (lambda net: net.line.replace({"df": {1: np.nan}}, inplace=True), "line_0 has no rating"),
        (lambda net: pp.create_ext_grid(net, 1), "no bus in service but"),
    ],
)
def test_what_the_load_flow_cannot_represent_is_refused_by_name(change, words):
    net = feeder(10)
    change(net)
    with pytest.raises(RefusedError, match=words):
        Grid(net)


def test_a_model_for_which_pandapower_gives_other_loadings_is_refused():
    net = feeder(10)
    pp.create_transformer(net, 1, low := pp.create_bus(net, 0.4), "0.4 MVA 20/0.4 kV")
    pp.create_load(net, low, 0.3, 0.1)
    net.ext_grid["vm_pu"] = 1.05
    pp.set_user_pf_options(net, trafo_loading="power")
    with pytest.raises(RefusedError, match=r"loads trafo_0 to .* where pandapower finds"):
        Grid(net)
