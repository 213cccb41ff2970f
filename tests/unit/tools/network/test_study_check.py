"""A study of an imported folder, against pandapower's own load flow."""

import shutil
from datetime import datetime

import numpy as np
import pandapower
import pytest

from gridswap.tables.reader import NO_OPTIONS
from gridswap_tools.network import extra
from gridswap_tools.network.folder import read_network
from gridswap_tools.network.study_check import solve_each
from gridswap_tools.study import command
from gridswap_tools.study.folder import read_study
from tests.harness.command import rows
from tests.unit.tools.study.networks import write_rows


def study(folder, out, designs="lifo,price_ranked"):
    command.run_study(
        folder, out, NO_OPTIONS, example=False, skip_gaps=False, half_hours=True, designs=[designs]
    )
    return {row["design"]: row for row in rows(out / "by_design.csv")}


def test_the_worst_loading_is_what_pandapower_finds_for_the_moves(example_folder, tmp_path, capsys):
    found = study(example_folder, tmp_path)["price_ranked"]
    percent, branch = float(found["worst_loading_percent"]), found["worst_branch"]
    assert 99.5 < percent < 100.5
    assert found["half_hours_over_limit"] == "0"
    assert f"{percent:.1f}% on {branch}" in capsys.readouterr().out
    assert "keeps every line and transformer" in (tmp_path / "report.html").read_text("utf-8")

    network = read_network(example_folder)
    place = network.study.starts.index(datetime.fromisoformat(found["worst_period_start"]))
    net, [mva] = network.net, network.injections([place], network.study.exports_w[[place]])
    for table in "load", "sgen", "storage":
        net[table]["in_service"] = False
    pandapower.create_sgens(net, list(network.grid.buses), mva.real, mva.imag)
    for row in rows(tmp_path / "half_hours.csv"):
        moment = row["design"], row["period_start"]
        if row["site_id"] and moment == ("price_ranked", found["worst_period_start"]):
            bus = network.bus_of[network.study.by_id[row["site_id"]]]
            pandapower.create_sgen(net, bus, float(row["change_mw"]))
    pandapower.runpp(net, numba=False)
    table, index = branch.split("_")
    assert net[f"res_{table}"].loading_percent[int(index)] == pytest.approx(percent, abs=0.02)
    assert float(found["lowest_voltage_pu"]) <= net.res_bus.vm_pu.min() + 1e-4
    assert float(found["highest_voltage_pu"]) >= net.res_bus.vm_pu.max() - 1e-4


def edited(folder, copy, name, change):
    shutil.copytree(folder, copy)
    write_rows(copy / name, [new for row in rows(copy / name) if (new := change(row))])
    return copy


def test_factors_that_promise_too_much_are_corrected(example_folder, tmp_path, capsys):
    """The background is rewritten too, so that each overload keeps its size."""

    def overstated(row):
        return row | {"factor": f"{np.clip(float(row['factor']) * 1.2, -1, 1):.4f}"}

    folder = edited(example_folder, tmp_path / "in", "sensitivities.csv", overstated)
    true, false = read_study(example_folder), read_study(folder)
    background_mw = (false.background_w + (true.flows_uw - false.flows_uw) / 1e6) / 1e6
    names = [each.constraint_id for each in false.constraints]
    write_rows(
        folder / "background.csv",
        [
            {"period_start": start.isoformat(), **dict(zip(names, mw.round(6), strict=True))}
            for start, mw in zip(false.starts, background_mw, strict=True)
        ],
    )
    assert 99.5 < float(study(folder, tmp_path, "lifo")["lifo"]["worst_loading_percent"]) < 100.5
    assert "needs more relief than the factors" in capsys.readouterr().err


def test_a_raised_limit_is_obeyed_and_its_overloads_are_reported(example_folder, tmp_path, capsys):
    def raised(row):
        return row | {"export_limit_mw": round(float(row["export_limit_mw"]) * 1.1, 3)}

    folder = edited(example_folder, tmp_path / "in", "constraints.csv", raised)
    found = study(folder, tmp_path, "lifo")["lifo"]
    assert float(found["worst_loading_percent"]) == pytest.approx(110, abs=1)
    assert int(found["half_hours_over_limit"]) > 0
    assert "every design leaves a branch over its rating" in " ".join(
        capsys.readouterr().out.split()
    )


def test_a_half_hour_with_no_solution_is_left_out(example_network):
    exports_w = example_network.study.exports_w[:4].copy()
    exports_w[[0, 2]] = -(10**10)
    solved = solve_each(example_network, np.arange(4), exports_w)
    assert [places.tolist() for places, _ in solved] == [[1], [3]]


def test_without_the_extra_the_study_runs_unchecked(example_folder, tmp_path, monkeypatch, capsys):
    def without_one(row):
        return row["site_id"] != "sgen_0" and row

    folder = edited(example_folder, tmp_path / "in", "sites.csv", without_one)
    monkeypatch.setattr(extra, "find_spec", lambda _: None)
    assert "worst_loading_percent" not in study(folder, tmp_path)["lifo"]
    notes = capsys.readouterr().err
    assert "pip install" in notes
    assert "ignored the rows of 1 site not in the file of sites, such as 'sgen_0'" in notes
