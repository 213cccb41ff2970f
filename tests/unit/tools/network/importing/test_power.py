"""However a model states its power, the folder has the same."""

from datetime import UTC, datetime

import numpy as np
import pandapower
import pandas as pd
import pytest

from gridswap.errors import RefusedError
from gridswap.tables.reader import NO_OPTIONS
from gridswap_tools.network.folder import read_network
from gridswap_tools.network.importing import command
from gridswap_tools.network.importing.elements import elements_of
from gridswap_tools.network.importing.profiles import invented_profiles
from gridswap_tools.network.importing.profiles_file import file_profiles
from gridswap_tools.network.importing.simbench import simbench_profiles
from gridswap_tools.network.models import Model
from tests.harness.command import rows
from tests.unit.tools.network.importing.feeders import feeder, import_, power_by_bus, profiles


def test_scaling_signs_and_odd_sizes_keep_the_models_power(tmp_path, capsys):
    net = feeder()
    pandapower.create_sgen(net, 30, 32, q_mvar=-2, scaling=0.5, type="PV")
    pandapower.create_sgen(net, 30, 50, type="PV", in_service=False)
    pandapower.create_sgen(net, 30, 0, type="PV")
    pandapower.create_sgen(net, 30, 0.0004, type="PV")
    pandapower.create_load(net, 20, -3, q_mvar=1)
    pandapower.create_load(net, 20, 0, q_mvar=0.5)
    pandapower.create_load(net, 20, 4)
    pandapower.create_storage(net, 10, 2, max_e_mwh=5)

    folder = import_(net, tmp_path, solar=[1, 0.5], demand=[0.2, 1])

    power = power_by_bus(folder)
    assert power[30] == pytest.approx([16.0004 - 1j, 8.0002 - 0.5j])
    assert power[20] == pytest.approx([-0.2 - 0.3j, -1 - 1.5j])
    assert power[10] == pytest.approx([-2, -2])
    assert rows(folder / "sites.csv", "site_id", "type", "capacity_mw") == [
        ("sgen_0", "generation", "16"),
        ("storage_0", "storage", "2"),
        ("load_0", "generation", "3"),
        ("load_2", "demand", "4"),
    ]
    notes = capsys.readouterr().err
    assert "no site was made for 1 element (sgen_2)" in notes
    assert "has no column for 1 element (storage_0): held at the model's power" in notes


def quarter_hours(day, times, **columns):
    return pd.DataFrame({"time": [f"{day} {time}" for time in times], **columns})


def test_simbench_profiles_keep_their_power_above_1_and_below_0(tmp_path, monkeypatch):
    net = feeder()
    pandapower.create_sgen(net, 30, 10, profile="town")
    pandapower.create_load(net, 20, 4, q_mvar=2, profile="town")
    pandapower.create_storage(net, 10, -3, max_e_mwh=5, profile="town")
    at = "01.07.2016", ["12:00", "12:15", "12:30", "12:45"]
    tables = {
        "renewables": quarter_hours(*at, town=[1.4, 1.6, -0.1, -0.3]),
        "load": quarter_hours(*at, town_pload=[-1, 0, 2, 2], town_qload=[-2, -2, 0.5, 0.5]),
        "storage": quarter_hours(*at, town=[-1, -1, 1.2, 1.2]),
        "powerplants": quarter_hours(*at),
    }
    monkeypatch.setattr(command, "read_model", lambda _: Model(net, "Town", (), tables))

    command.run_import("simbench:town", tmp_path, None, NO_OPTIONS)

    power = power_by_bus(tmp_path)
    assert power[30] == pytest.approx([15, -2], abs=1e-5)
    assert power[20] == pytest.approx([2 + 4j, -8 - 1j], abs=1e-5)
    assert power[10] == pytest.approx([-3, 3.6], abs=1e-5)
    study = read_network(tmp_path).study
    assert study.starts[0] == datetime(2016, 7, 1, 10, tzinfo=UTC)
    assert study.notes == []


def test_the_hour_that_germany_repeats_becomes_two_hours_of_utc():
    times = [f"{hour:02}:{minute:02}" for hour in (1, 2, 2, 3) for minute in (0, 15, 30, 45)]
    tables = {"renewables": quarter_hours("30.10.2016", times, wind=np.arange(16))}

    year = simbench_profiles(tables, [])

    assert (year.starts[0], len(year.starts)) == (datetime(2016, 10, 29, 23, tzinfo=UTC), 8)
    assert year.shares["wind"].tolist() == [0.5 + 2 * step for step in range(8)]


def test_a_model_past_500_sites_lists_those_behind_the_overload_and_loses_no_power(tmp_path):
    net = feeder()
    pandapower.create_loads(net, [20] * 520, 0.05, q_mvar=0.01)
    pandapower.create_sgens(net, [30] * 300, 0.04, type="solar")

    folder = import_(net, tmp_path, solar=[1, 0], demand=[0.5, 1])

    types = [kind for (kind,) in rows(folder / "sites.csv", "type")]
    assert (len(types), types.count("generation")) == (500, 300)
    power = power_by_bus(folder)
    assert power[30] == pytest.approx([12, 0])
    assert power[20] == pytest.approx([-13 - 2.6j, -26 - 5.2j])


def test_invented_profiles_follow_the_technology_and_peak_at_the_models_power():
    net = feeder()
    pandapower.create_sgen(net, 30, 5, name="Moor wind farm")
    pandapower.create_sgen(net, 30, 5, type="PV_MV")
    pandapower.create_sgen(net, 30, 5)
    pandapower.create_gen(net, 20, 5)
    pandapower.create_load(net, 20, 5)

    year = invented_profiles(list(elements_of(net)))

    followed = [power.profile for power in year.powers.values()]
    assert followed == ["wind", "solar", "wind", "demand", "demand"]
    assert {year.shares[name].max() for name in followed} == {1}
    assert len(year.starts) == 365 * 48
    assert "invented" in year.origin
    assert "unknown technology at 1 element (sgen_2)" in year.notes[0]


@pytest.fixture(scope="module")
def elements():
    net = feeder()
    pandapower.create_sgens(net, [30] * 5, 1, name=["Moor", "Fen", "", "", ""], type="WP")
    net.sgen["profile"] = ["coast", "coast", "coast", None, None]
    net.sgen.loc[4, "type"] = "wind turbine"
    pandapower.create_loads(net, [20] * 3, 1, name=["Load 1", "Load 2", "Load 3"])
    pandapower.create_storage(net, 20, 2, max_e_mwh=4)
    return list(elements_of(net))


def test_an_element_follows_the_most_particular_column(tmp_path, elements):
    titles = "sgen_0", "Moor", "FEN", "coast", "WP", "wind", "battery", "Load 1", "demand", "load_2"
    path = profiles(tmp_path, **dict.fromkeys(titles, (0.5,)))

    year = file_profiles(path, elements, NO_OPTIONS)

    assert {each.element_id: power[:2] for each, power in year.powers.items()} == {
        "sgen_0": (1, "sgen_0"),
        "sgen_1": (1, "FEN"),
        "sgen_2": (1, "coast"),
        "sgen_3": (1, "WP"),
        "sgen_4": (1, "wind"),
        "storage_0": (2, "battery"),
        "load_0": (-1, "Load 1"),
        "load_1": (-1, "demand"),
        "load_2": (-1, "load_2"),
    }
    assert year.notes == [f"{path}: no element follows 'Moor'"]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"tide": [1]}, "no column that matches an element .* such as sgen_0"),
        ({"wind": [0.5, 57]}, "row 3, column 'wind'.* not MW or percentages"),
        ({"wind": [-0.5]}, "row 2, column 'wind'.* is negative"),
        ({"wind": [0.5, ""]}, "row 3, column 'wind': is blank; fill it in$"),
        ({"wind": []}, "has a header, but no half hours"),
    ],
)
def test_bad_profiles_are_refused_with_the_place(tmp_path, elements, columns, words):
    with pytest.raises(RefusedError, match=words):
        file_profiles(profiles(tmp_path, **columns), elements, NO_OPTIONS)
