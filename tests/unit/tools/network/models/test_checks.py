import re
from math import nan

import pandapower
import pytest

from gridswap.errors import RefusedError
from gridswap_tools.network.models import read_model
from tests.harness.network_models import as_json, feeder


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
    model = read_model(as_json(net, tmp_path))
    subjects = "load_0", "gen_0 is the slack", "bus 10 ('Spare')", "line_0 ('Main')"
    assert all(subject in note for subject, note in zip(subjects, model.notes, strict=True))
    assert list(model.net.ext_grid.vm_pu) == [1.03]
    assert not model.net.bus.in_service[spare]
    assert not model.net.load.const_z_p_percent.any()
