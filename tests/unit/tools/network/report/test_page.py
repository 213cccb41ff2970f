import csv

import numpy as np
import pytest

from gridswap_portal.charts import Colour
from gridswap_tools.network.report import hand_over
from tests.unit.tools.network.report.days import played_day, run
from tests.unit.tools.report.conftest import Page
from tests.unit.tools.report.days import AWKWARD_NAME, played, scenario, two_trades


def handed_over(out, day):
    market = scenario(two_trades())
    hand_over(day, market, played(market), out)
    return Page(out / "report.html")


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    return handed_over(tmp_path_factory.mktemp("played"), played_day())


def rows(page, name):
    with (page.path.parent / name).open(encoding="utf-8") as file:
        return [",".join(row) for row in csv.reader(file)]


def test_loadings_are_written_for_each_minute_of_each_branch_that_passes_80_percent(page):
    written = rows(page, "loading.csv")
    assert written[:3] == [
        "time,branch,uncontrolled_percent,master_percent,market_percent",
        "2026-06-16T11:00:00Z,trafo_0,85.00,60.00,60.00",
        "2026-06-16T11:00:00Z,line_4,150.00,100.00,99.50",
    ]
    assert len(written) == 1 + 2 * 60


def test_injections_are_those_of_each_half_hours_last_minute_by_the_models_own_buses(page):
    assert rows(page, "injections.csv") == [
        "time,bus,p_mw,q_mvar",
        "2026-06-16T11:29:00Z,0,0.000000,0.000000",
        "2026-06-16T11:29:00Z,7,1.234568,-0.500000",
        "2026-06-16T11:29:00Z,3,-2.000000,0.000000",
        "2026-06-16T11:59:00Z,0,0.000000,0.000000",
        "2026-06-16T11:59:00Z,7,2.469136,-1.000000",
        "2026-06-16T11:59:00Z,3,-4.000000,0.000000",
    ]


def test_curtailment_is_written_for_every_curtailable_site(page):
    assert rows(page, "curtailment.csv") == [
        "site_id,traded,master_mwh,market_mwh",
        "buyer,True,4.000000,0.000000",
        "bystander,False,2.000000,2.000000",
        "idle,False,0.000000,0.000000",
    ]


def test_the_page_leads_with_the_answer_and_links_to_the_market(page):
    assert page.headlines == {
        "Minutes over a limit": "0",
        "Worse half hours": "0",
        "Energy saved, net": "2.0 MWh",
        "Harm to bystanders": "None",
    }
    (link,) = {a.get("href") for a in page.root.iter("a") if a.get("href")[0] != "#"}
    assert Page(page.path.parent / link).headlines["Trades"] == "2"


def test_each_map_colours_a_branch_by_its_loading_in_that_run(page):
    def colour(svg):
        return next(g.get("stroke") for g in svg.iter("g") if "line_4" in g.findtext("title", ""))

    maps = page.section("network").findall(".//svg[@role='img']")
    assert list(map(colour, maps)) == [Colour.BROWN, Colour.BLUE, Colour.BLUE]


def test_the_models_names_stay_text(page):
    assert not {"script", "i", "u"} & {element.tag for element in page.root.iter()}
    assert f"{AWKWARD_NAME} (line_4): 150.0%" in page.drawn("network")


def test_an_unwatched_overload_and_a_high_voltage_are_pointed_out(tmp_path, capsys):
    market = run([60, 90, 105], vm_pu=[1, 1.07, np.nan])
    page = handed_over(tmp_path, played_day(market=market))
    assert "does not watch 1 of the overloaded branches, such as line_5" in page.says("summary")
    assert page.table("Extremes of voltage")[2] == [
        "Market",
        "1.070 Bus 7",
        "1.000 Grid (bus 0)",
        "60",
    ]
    assert "more overloaded than the master list" in " ".join(capsys.readouterr().out.split())
