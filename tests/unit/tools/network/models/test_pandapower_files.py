import json
import pickle

import openpyxl
import pandapower
import pandas as pd
import pytest
from pandapower.control import ContinuousTapControl, SplineCharacteristic

from gridswap.errors import RefusedError
from gridswap_tools.network.models import load_saved, read_model, save_model
from tests.harness.network_models import as_json, feeder, loadings


def test_json_and_excel_give_the_model_without_its_controllers(tmp_path):
    net = feeder()
    ContinuousTapControl(net, 0, 1.0)
    pandapower.to_excel(net, tmp_path / "model.xlsx")
    for path in (as_json(net, tmp_path), tmp_path / "model.xlsx"):
        model = read_model(str(path))
        assert loadings(model.net) == pytest.approx(loadings(net))
        assert list(model.net.bus.index) == [3, 5, 8, 9]
        assert json.loads(model.net.bus.geo[8])["coordinates"] == [8, 1]
        assert model.net.controller.empty
        assert "controllers (1) were left out" in model.notes[0]


def test_a_retyped_sheet_or_title_is_still_read(tmp_path):
    path = tmp_path / "model.xlsx"
    pandapower.to_excel(feeder(), path)
    book = openpyxl.load_workbook(path)
    book["load"].title = "Load "
    for cell in book["trafo"][1][1:]:
        cell.value = f"{cell.value.upper()} "
    book.save(path)
    assert loadings(read_model(str(path)).net) == pytest.approx(loadings(feeder()))


def test_a_tap_table_is_kept_in_the_saved_model(tmp_path):
    net = feeder()
    plain = loadings(net)
    point = {"step": 1, "voltage_ratio": 1.1, "angle_deg": 0, "vk_percent": 9, "vkr_percent": 2}
    net["trafo_characteristic_table"] = pd.DataFrame([{"id_characteristic": 0} | point])
    net.trafo["id_characteristic_table"], net.trafo["tap_dependency_table"] = 0, True
    save_model(read_model(as_json(net, tmp_path)).net, tmp_path / "saved.json")
    assert loadings(load_saved(tmp_path / "saved.json")) == pytest.approx(loadings(net))
    assert loadings(net) != pytest.approx(plain)

    net.trafo["tap_pos"] = 2
    assert "not in their tables" in read_model(as_json(net, tmp_path)).notes[0]


def test_an_old_impedance_curve_is_read_at_the_tap(tmp_path):
    net = feeder()
    curve = SplineCharacteristic(net, [-2, 0, 2], [4, 4, 12])
    net.trafo = net.trafo.drop(columns="tap_dependency_table", errors="ignore")
    net.trafo["tap_dependent_impedance"] = True
    net.trafo["vk_percent_characteristic"] = curve.index
    assert read_model(as_json(net, tmp_path)).net.trafo.vk_percent[0] == pytest.approx(7)


def test_a_model_from_when_power_was_in_kw_and_generation_negative_opens(tmp_path):
    net = feeder()
    tables = {name: net[name] for name in ("bus", "line", "ext_grid")}
    old = {name: json.loads(rows.to_json()) for name, rows in tables.items()}
    sgen = {"bus": 8, "p_kw": -500, "q_kvar": 0, "scaling": 1, "type": "WP", "in_service": True}
    old |= {"version": 1.4, "sgen": {column: {"0": value} for column, value in sgen.items()}}
    old["gen"] = {column: {} for column in ("bus", "p_kw", "vm_pu", "scaling", "in_service")}
    (tmp_path / "old.json").write_text(json.dumps(old), encoding="utf-16")
    assert read_model(str(tmp_path / "old.json")).net.sgen.p_mw[0] == 0.5


@pytest.fixture
def marked_object(tmp_path, monkeypatch):
    """An object whose module leaves a file behind if anything imports it."""
    marker = tmp_path / "marker"
    (tmp_path / "marking.py").write_text(f"open({str(marker)!r}, 'w').close()")
    monkeypatch.syspath_prepend(tmp_path)
    yield {"_module": "marking", "_class": "Thing", "_object": "{}"}
    assert not marker.exists()


def test_no_module_that_json_names_is_imported(tmp_path, marked_object):
    net = feeder()
    net.bus["zone"] = [marked_object] * 4
    net.bus["geo"] = json.dumps(marked_object)
    net.controller.loc[0, "object"] = json.dumps(marked_object)
    net["extra"], net["name"] = marked_object, json.dumps(marked_object)
    net.std_types["line"]["odd"] = marked_object
    model = read_model(as_json(net, tmp_path))
    assert "'extra'" in model.notes[0]
    assert "column 'zone' of table bus" in model.notes[1]
    save_model(model.net, tmp_path / "saved.json")
    assert "marking" not in (tmp_path / "saved.json").read_text()


def test_no_module_that_a_workbook_names_is_imported(tmp_path, marked_object):
    path = tmp_path / "model.xlsx"
    pandapower.to_excel(feeder(), path)
    book = openpyxl.load_workbook(path)
    sheet = book.create_sheet("controller")
    sheet.append([None, "object"])
    sheet.append([0, json.dumps(marked_object)])
    book["sgen"].sheet_state = "hidden"
    book.save(path)
    assert list(read_model(str(path)).net.sgen.name) == ["Wind farm"]


def test_a_table_that_points_to_another_file_is_refused(tmp_path):
    content = json.loads(pandapower.to_json(feeder()))
    (tmp_path / "rows.json").write_text(content["_object"]["bus"]["_object"])
    content["_object"]["bus"]["_object"] = str(tmp_path / "rows.json")
    (tmp_path / "model.json").write_text(json.dumps(content))
    with pytest.raises(RefusedError, match="table bus does not hold its own rows"):
        read_model(str(tmp_path / "model.json"))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("model.p", b"", "is a pickle"),
        ("model.json", pickle.dumps({}), "is a pickle"),
        ("model.json", b'{"bus":\n', "not valid JSON: Expecting value at line 2"),
        ("model.json", b"[" * 100_000, "nested too deeply"),
        ("model.json", b"[]", "not a pandapower model"),
        ("model.json", b'{"bus": 1}', "table bus cannot be read"),
        ("model.raw", b"", "Give pandapower JSON"),
        ("model.zip", b"text", "cannot be unpacked"),
        ("model.mat", b"text", "not a MATLAB file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_model_is_refused_by_name(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(RefusedError, match=f"{name}: .*{cause}"):
        read_model(str(tmp_path / name))
