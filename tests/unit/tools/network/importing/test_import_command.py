"""What an import writes, prints and refuses."""

import shutil

import numpy as np
import pandapower
import pytest
from typer.testing import CliRunner

from gridswap.errors import RefusedError
from gridswap_cli.network import app
from gridswap_tools.network.folder import read_network
from gridswap_tools.network.importing import files
from gridswap_tools.study.folder import read_study
from tests.harness.command import rows
from tests.unit.tools.network.importing.feeders import feeder, import_


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def solar_feeder(*sizes_mw, **more):
    net = feeder()
    pandapower.create_sgens(net, [30] * len(sizes_mw), list(sizes_mw), type="solar", **more)
    return net


def test_the_command_writes_the_same_example_each_time(tmp_path, example_folder):
    done = CliRunner().invoke(app, ["import", "example", str(tmp_path / "new" / "folder")])

    assert done.exit_code == 0, done.stderr
    assert done.stdout.startswith("2 branches overload, in 50 of 1,440 half hours.")
    assert "all costs are invented" in done.stdout
    assert f"gridswap study {tmp_path}/new/folder" in done.stdout
    assert contents(tmp_path / "new" / "folder") == contents(example_folder)


def test_the_example_gives_a_market_something_to_do(example_network):
    study = example_network.study
    buyers = [site for site in study.curtailable if site.trades]
    sellers = [site for site in study.firm if site.trades and site.turn_down_cost]

    assert len(study.curtailable) > len(buyers) > 1
    assert [site.trades for site in study.curtailable[:4]] == [True, False, True, False]
    assert len(sellers) > 2
    assert max(s.turn_down_cost for s in sellers) < min(b.turn_down_cost for b in buyers)
    assert "invented" in study.settings.about
    assert study.notes == []


def test_a_studys_overloads_are_those_of_the_load_flow(example_network):
    network, study = example_network, example_network.study
    places = np.arange(len(study.starts))
    flows = network.grid.solve(network.injections(places, study.exports_w))

    for constraint, flows_uw in zip(study.constraints, study.flows_uw.T, strict=True):
        column, sign = network.branch_of[constraint]
        over = flows.loading_percent[:, column] > 100
        excess_mw = (flows_uw / 1e6 - constraint.export_limit_w) / 1e6
        assert over.any()
        assert (excess_mw > 0).tolist() == over.tolist()
        assert excess_mw[over] == pytest.approx(flows.excess_mw[over, column], abs=1e-4)
        assert (sign * flows.p_mw[over, column] > 0).all()


def test_enough_is_curtailable_to_clear_the_overload(tmp_path):
    folder = import_(solar_feeder(9, 8, 7, 6, 5, 4), tmp_path, solar=[1])

    firm_w = sum(site.capacity_w for site in read_study(folder).firm)
    assert firm_w < 10_000_000


def test_demand_is_curtailable_where_it_causes_the_overload(tmp_path):
    net = feeder()
    pandapower.create_loads(net, [30, 30, 30, 20], [5, 4, 3, 9])

    folder = import_(net, tmp_path, demand=[1])

    assert rows(folder / "sites.csv", "connection", "trades") == [
        ("curtailable", "yes"),
        ("firm", "yes"),
        ("curtailable", "no"),
        ("firm", "no"),
    ]
    (constraint,) = read_study(folder).constraints
    assert constraint.export_limit_w is None
    assert constraint.import_limit_w == pytest.approx(10_000_000, rel=0.02)


def test_a_network_that_never_overloads_names_its_worst_branch(tmp_path, capsys):
    folder = import_(solar_feeder(5), tmp_path, solar=[0.5, 1])

    answer = " ".join(capsys.readouterr().out.split())
    assert answer.startswith("Nothing overloads in 2 half hours")
    assert "The most loaded branch is line_1, at 49.9%" in answer
    study = read_study(folder)
    (constraint,) = study.constraints
    assert constraint.export_limit_w - study.flows_uw[1, 0] / 1e6 == pytest.approx(5e6, rel=0.02)


def test_a_half_hour_that_does_not_converge_is_named_with_its_bus(tmp_path):
    net = feeder()
    pandapower.create_load(net, 30, 1)
    pandapower.create_storage(net, 30, 0, max_e_mwh=1, sn_mva=5000)

    with pytest.raises(RefusedError, match=r"2025-06-02T11:30:00Z.* bus 30 \(Far\)"):
        import_(net, tmp_path, battery=[0, -1])
    assert not (tmp_path / "imported").exists()


def test_names_stay_text_in_spreadsheets(tmp_path):
    net = solar_feeder(8, 8, name=["=cmd|'x'!A1", 'Two\nlines, "quoted"'])
    net.line["name"] = "@SUM(A1)"

    folder = import_(net, tmp_path, **{"=cmd|'x'!A1": [1]})

    assert rows(folder / "sites.csv", "name", "profile")[0] == ("'=cmd|'x'!A1",) * 2
    assert rows(folder / "constraints.csv", "name") == [("'@SUM(A1)",)]
    assert (folder / "profiles.csv").read_text().startswith("period_start,'=cmd")
    assert {site.name for site in read_study(folder).sites} == {
        "=cmd|'x'!A1",
        'Two lines, "quoted"',
    }


def test_a_second_import_replaces_the_first_but_never_an_edit(tmp_path):
    folder = import_(solar_feeder(12, 0.0001), tmp_path, solar=[1])
    (folder / "notes.txt").write_text("Mine")

    import_(solar_feeder(14), tmp_path, solar=[1])
    assert rows(folder / "sites.csv", "capacity_mw") == [("14",)]
    assert not (folder / "unlisted.csv").exists()
    assert (folder / "notes.txt").read_text() == "Mine"

    sites = folder / "sites.csv"
    sites.write_text(sites.read_text().replace(",14,", ",13,"))
    before = contents(folder)
    with pytest.raises(RefusedError, match=r"your own work in 'sites\.csv'; name a new folder"):
        import_(solar_feeder(15), tmp_path, solar=[1])
    assert contents(folder) == before


def test_a_full_disk_leaves_the_last_import_as_it_was(tmp_path, monkeypatch):
    folder = import_(solar_feeder(12), tmp_path, solar=[1])
    before = contents(folder)

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(files, "_write_series", full)
    with pytest.raises(RefusedError, match="cannot be written: No space left"):
        import_(solar_feeder(14), tmp_path, solar=[1])
    assert contents(folder) == before


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("sites.csv", ",5,0,,", ",77,0,,", "row 2, column 'bus'.* is not a bus in service"),
        ("sites.csv", "-3.5,demand", "-3.5,tide", "profiles.csv.*tide"),
        ("constraints.csv", "forward", "", "column 'orientation'.* is blank"),
    ],
)
def test_an_edit_that_cuts_the_tie_to_the_model_is_refused(
    tmp_path, example_folder, file, old, new, words
):
    folder = shutil.copytree(example_folder, tmp_path / "edited")
    (folder / file).write_text((folder / file).read_text().replace(old, new))

    with pytest.raises(RefusedError, match=words):
        read_network(folder)


def test_a_site_that_the_planner_removes_leaves_the_network(
    tmp_path, example_folder, example_network
):
    folder = shutil.copytree(example_folder, tmp_path / "edited")
    lines = (folder / "sites.csv").read_text().splitlines(keepends=True)
    (folder / "sites.csv").write_text("".join(line for line in lines if "Wharf and" not in line))

    networks = example_network, read_network(folder)

    before, after = (each.injections([0], each.study.exports_w[:1])[0] for each in networks)
    wharf = example_network.grid.column(8)
    assert before[wharf].real < before[wharf].imag < 0 == after[wharf]
    assert np.delete(after, wharf) == pytest.approx(np.delete(before, wharf))
