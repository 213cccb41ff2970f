import copy
import re
from math import nan

import pandapower
import pytest

from gridswap.errors import RefusedError
from gridswap_tools.network.load_flow import Grid
from gridswap_tools.network.models import read_model
from tests.harness.network_models import as_json, feeder, loadings


@pytest.mark.parametrize(
    ("table", "index", "column", "value", "message"),
    [
        ("line", 1, "in_service", False, "with sgen_0 ('Wind farm'). It is cut off at line_1"),
        ("ext_grid", 0, "in_service", False, "no external grid or slack generator in service"),
        ("line", 1, "max_i_ka", nan, "no rating for line_1 ('Spur')"),
        ("trafo", 0, "sn_mva", 0, "no rating for trafo_0"),
        ("line", 0, "x_ohm_per_km", nan, "line_0 ('Main'): x_ohm_per_km must be a number"),
        ("line", 0, "length_km", "2 km", "line_0: 'length_km' must be a number, not '2 km'"),
        ("load", 0, "bus", 77, "load_0 ('Bakery'): bus must be one of the model's buses, not 77"),
        ("load", 0, "p_mw", 200, "causes are the power of load_0 ('Bakery'), 200 MW"),
        ("line", 1, "length_km", 3000, "the impedance of line_1 ('Spur')"),
        ("trafo", 0, "vn_hv_kv", 200, "trafo_0, which is for 200 kV but joins bus 5"),
    ],
)
def test_a_fault_is_refused_with_its_element(tmp_path, table, index, column, value, message):
    net = feeder()
    net[table][column] = net[table][column].astype(object)
    net[table].at[index, column] = value
    with pytest.raises(RefusedError, match=re.escape(message)):
        read_model(as_json(net, tmp_path))


def test_what_real_models_hold_is_noted_and_not_refused(tmp_path):
    net = feeder()
    net.ext_grid = net.ext_grid.drop(0)
    pandapower.create_gen(net, 3, 0, vm_pu=1.03, slack=True)
    spare = pandapower.create_bus(net, 20, "Spare")
    pandapower.create_line_from_parameters(net, 8, spare, 1, nan, nan, 0, nan, in_service=False)
    net.line.loc[0, "max_i_ka"] = 99_999
    net.load["const_z_p_percent"] = 40.0
    pandapower.set_user_pf_options(net, enforce_q_lims=True)
    model = read_model(as_json(net, tmp_path))
    subjects = (
        "enforce_q_lims",
        "load_0",
        "gen_0 is the slack",
        "bus 10 ('Spare')",
        "line_0 ('Main')",
    )
    assert all(subject in note for subject, note in zip(subjects, model.notes, strict=True))
    assert list(model.net.ext_grid.vm_pu) == [1.03]
    assert not model.net.bus.in_service[spare]
    assert not model.net.load.const_z_p_percent.any()
    assert not model.net.user_pf_options


def test_a_shunt_that_stops_the_load_flow_is_named(tmp_path):
    net = feeder()
    pandapower.create_shunt(net, 5, 0.1)
    pandapower.create_shunt(net, 8, -3000, 4000, name="Bank")
    with pytest.raises(RefusedError, match=re.escape("power of shunt_1 ('Bank'), 5,000 MVA")):
        read_model(as_json(net, tmp_path))


def solved(net, folder):
    net = read_model(as_json(net, folder)).net
    grid = Grid(net)
    return grid.solve(grid.injections_of(net)[None])


def test_a_line_with_no_reactance_is_solved(tmp_path):
    net = feeder()
    net.line.loc[1, "x_ohm_per_km"] = 0
    flows = solved(net, tmp_path)
    amperes = 5000 / (3**0.5 * 20 * flows.vm_pu[0, 2])
    assert flows.loading_percent[0, 1] == pytest.approx(amperes, abs=0.01)  # It is rated at 100 A.


def test_a_winding_with_almost_no_impedance_and_an_uneven_ratio_is_solved(tmp_path):
    net = feeder()
    high, low = (pandapower.create_bus(net, kv) for kv in (132, 11))
    # The short-circuit voltages leave nothing for the middle winding of the star.
    pandapower.create_transformer3w_from_parameters(
        net, high, 5, low, 132, 22, 11, 90, 90, 90, 10, 10, 20, 0.01, 0.01, 0.01, 0, 0,
        shift_lv_degree=150,
    )  # fmt: skip
    with pytest.raises(pandapower.LoadflowNotConverged):
        loadings(copy.deepcopy(net))
    town, *_, at_high, at_low = solved(net, tmp_path).vm_pu[0, 1:]
    assert [at_high, at_low] == pytest.approx([town * 20 / 22] * 2)
