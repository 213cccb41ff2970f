import numpy as np
import pandapower as pp
import pytest

from gridswap_tools.network import load_flow
from gridswap_tools.network.load_flow import Grid
from gridswap_tools.network.overloads import find_overloads
from tests.unit.tools.network.random_networks import feeder, random_network


def overloads_of(grid, buses, exports_mw, other_mva=0, **more):
    """Returns the findings, and the load flows that they should describe."""
    exports_w = (np.array(exports_mw) * 1e6).astype(np.int64)
    injections = np.zeros((len(exports_w), len(grid.buses)), complex) + other_mva
    for bus, export_w in zip(buses, exports_w.T, strict=True):
        injections[:, grid.column(bus)] += export_w / 1e6
    found = find_overloads(grid, injections.__getitem__, exports_w, buses, **more)
    return found, grid.solve(injections)


def ids(found):
    return [each.branch.branch_id for each in found.overloads]


@pytest.fixture(scope="module")
def chain():
    return Grid(feeder(8, 6, 5))


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(
    ("exports_mw", "limits_mw"),
    [([4, 7, -1], (5, None)), ([-4, -7, 1], (None, 5)), ([6, -7, 0], (5, 5))],
)
def test_generation_meets_an_export_limit_and_demand_an_import_limit(
    backwards, exports_mw, limits_mw
):
    grid = Grid(feeder(20, 5, backwards=backwards))
    found, _ = overloads_of(grid, [1, 2], [[1, mw] for mw in exports_mw])
    (only,) = found.overloads
    assert (only.branch.branch_id, only.sign) == ("line_1", 1 if backwards else -1)
    assert (only.export_limit_mw, only.import_limit_mw) == pytest.approx(limits_mw, abs=0.02)
    assert only.factors.tolist() == [0, pytest.approx(1, abs=0.005)]


@pytest.mark.parametrize("seed", [4, 5])
def test_the_studys_flow_passes_a_limit_by_the_ac_excess(seed, monkeypatch):
    monkeypatch.setattr(load_flow, "BATCH_VALUES", 1000)
    net, dice = random_network(seed), np.random.default_rng(seed)
    net.line["df"] *= 0.2
    grid, buses = Grid(net), net.sgen.bus.tolist()
    exports_mw = dice.uniform(-9, 9, (30, len(buses))).round(3)
    found, flows = overloads_of(grid, buses, exports_mw)
    assert found.half_hours == (flows.loading_percent > 100).any(axis=1).sum()
    assert len(found.overloads) > 2
    for each in found.overloads:
        column = grid.branches.index(each.branch)
        flow_mw = exports_mw @ each.factors + each.background_mw
        high, low = (
            np.inf if x is None else x for x in (each.export_limit_mw, each.import_limit_mw)
        )
        passed_mw = np.maximum(flow_mw - high, -low - flow_mw).clip(0)
        assert passed_mw == pytest.approx(flows.excess_mw[:, column].clip(0), abs=1e-4)
        assert each.peak_percent == pytest.approx(flows.loading_percent[:, column].max())
        exact = grid.factors(flows.injected_mva[each.step])[column, list(map(grid.column, buses))]
        assert each.factors == pytest.approx((each.sign * exact).clip(-1, 1), abs=0.01)


def test_a_network_within_its_ratings_gets_its_most_loaded_branch_as_a_constraint(chain):
    found, _ = overloads_of(chain, [3], [[4], [-2]])
    (only,) = found.overloads
    assert (ids(found), only.half_hours, found.notes, found.half_hours) == (["line_2"], 0, [], 0)
    assert (only.export_limit_mw, only.import_limit_mw) == (pytest.approx(5, abs=0.02), None)
    assert found.peak_percent == pytest.approx([50, 67, 80], abs=0.5)


def test_twins_give_way_to_a_lesser_overload_that_other_sites_cause():
    net = feeder(6, 5)
    pp.create_line_from_parameters(net, 0, pp.create_bus(net, 20), 1, 0.05, 0.1, 0, 0.2)
    grid = Grid(net)
    every, two, one = (overloads_of(grid, [2, 3], [[9, 8]], most=most)[0] for most in (3, 2, 1))
    assert (ids(every), every.notes) == (["line_1", "line_0", "line_2"], [])
    assert ids(two) == ["line_1", "line_2"]
    assert two.notes == [
        "Left out, because a study takes 2 constraints, and the same sites relieve a worse one: "
        "line_0 (at 150%)."
    ]
    assert ids(one) == ["line_1"]
    assert one.notes[0].endswith("least loaded: line_0 (at 150%), line_2 (at 115%).")


@pytest.mark.parametrize(
    ("bus", "other_mva", "why"),
    [(3, 5.5j, "reactive power alone overloads"), (1, 5.5, "no site changes")],
)
def test_an_overload_that_no_site_can_relieve_is_named_and_left_out(chain, bus, other_mva, why):
    found, _ = overloads_of(chain, [bus], [[0.1]], np.array([0, 0, 0, other_mva]))
    (note,) = found.notes
    assert "line_2" not in ids(found)
    assert found.half_hours == 1
    assert why in note
    assert "line_2 (at 110%)" in note


def test_losses_make_factors_drift_and_one_past_1_is_clipped_with_a_note():
    net = feeder(5)
    net.line["r_ohm_per_km"] = 2.0
    found, _ = overloads_of(Grid(net), [1], [[-5], [-10]])
    (only,) = found.overloads
    assert only.factors.tolist() == [1]
    # A resistive line that delivers P draws 1 / sqrt(1 - 4 P R / V²) for each further MW.
    assert only.drift == pytest.approx(0.8**-0.5 - 0.9**-0.5, abs=1e-3)
    assert "past 1" in found.notes[0]


def test_factors_come_from_a_middling_overload_and_the_limit_from_the_worst():
    net = feeder(5)
    net.line["r_ohm_per_km"] = 1.0
    found, flows = overloads_of(Grid(net), [1], [[1], [5.5], [10], [7.5]])
    (only,) = found.overloads
    assert only.step == 3
    assert only.drift == pytest.approx(0.011, abs=0.001)
    assert only.export_limit_mw == pytest.approx(
        -flows.p_mw[2, 0] - flows.excess_mw[2, 0], abs=1e-3
    )
