import os
import subprocess
import sys

import pytest

from gridswap.errors import RefusedError
from gridswap.market.calendar import PERIOD
from gridswap_tools.clearing.trading import clear
from gridswap_tools.report import write_report
from gridswap_tools.report.figures.market import CHARTED_CONSTRAINTS
from gridswap_tools.report.figures.selection import TABLE_ROWS
from tests.unit.tools.report.days import (
    AWKWARD_NAME,
    NOON,
    awkwardly_named_day,
    order,
    played,
    scenario,
    site,
    two_trades,
)


def test_what_users_wrote_stays_text_in_tables_and_charts(report):
    day = awkwardly_named_day()
    page = report(day, played(day))
    assert not {"script", "i", "u", "s"} & {element.tag for element in page.root.iter()}
    assert page.root.find("head/title").text.startswith("</title><script>")
    assert page.table("Payments between sites")[0][:2] == [AWKWARD_NAME, "</svg><i>"]
    assert {f"{AWKWARD_NAME} pays £100.00", "</svg><i>"} <= page.drawn("payments")


def test_every_chart_has_alt_text_and_nothing_that_a_strict_policy_forbids(report):
    day = scenario(two_trades())
    charts = report(day, played(day)).root.findall(".//svg[@role='img']")
    assert charts
    for chart in charts:
        assert chart.get("aria-label")
        assert not {"style", "id", "href"} & {name for part in chart.iter() for name in part.attrib}


def test_the_auction_alone_says_nothing_of_observations_delivery_or_payment(report):
    day = scenario(two_trades(), observed_kw={("North", NOON): 4200})
    page = report(day, clear(day), auction_only=True)
    assert page.headlines == {
        "Trades": "2",
        "Volume traded": "1 MWh",
        "Mean price": "£90.00",
        "Orders matched": "4",
    }
    assert page.section("delivery") is page.section("payments") is None
    assert "observed" not in page.says("constraints").lower()


@pytest.mark.parametrize("auction_only", [False, True])
@pytest.mark.parametrize(
    ("day", "story"),
    [
        (scenario(), "No orders were placed"),
        (scenario(forecast_kw={("North", NOON): -500}), "No orders were placed"),
        (scenario([order("B1", 100)]), "No bid was matched"),
        (scenario([order("S1", 100)], forecast_kw={}), "No bid was matched"),
    ],
    ids=["nothing", "only a forecast", "only a bid", "only a refused order"],
)
def test_a_day_without_trades_says_so(report, day, story, auction_only):
    page = report(day, clear(day), auction_only=auction_only)
    assert page.headlines["Trades"] == "0"
    assert story in page.says("summary")


def test_a_large_market_shows_its_busiest_parts_and_says_where_the_rest_is(report):
    orders = [o for n in range(120) for o in two_trades(NOON + n * PERIOD, f"C{n % 40:02}")]
    orders += two_trades(NOON - PERIOD, "C39") + two_trades(NOON - 2 * PERIOD, "C39")
    day = scenario(orders)
    page = report(day, played(day))
    charted = [heading.text for heading in page.section("constraints").iter("h3")]
    assert len(charted) == CHARTED_CONSTRAINTS
    assert "C39" in charted
    assert page.headlines["Trades"] == "244"
    assert len(page.table("Trades")) == TABLE_ROWS
    assert "Showing 200 of 244: the largest. The rest are in trades.csv" in page.says("records")


def test_a_very_long_merit_order_is_drawn_with_its_tail_as_one_block(report):
    sites = [*(site(f"B{n}") for n in range(1, 1001)), site("S1"), site("S2")]
    day = scenario(two_trades(), sites)
    page = report(day, played(day))
    assert "800 more rows" in page.drawn("merit-order")
    assert len(page.table("Before trading")) == TABLE_ROWS


def test_the_same_input_gives_the_same_bytes_in_any_process(tmp_path, pytestconfig):
    program = (
        "import pathlib, sys; from gridswap_tools.report import write_report;"
        "from tests.unit.tools.report.days import *;"
        "day = scenario(two_trades() + two_trades(NOON + DAY));"
        "write_report(day, played(day, S1=None), pathlib.Path(sys.argv[1]))"
    )
    for seed, zone in (("1", "UTC"), ("2", "Asia/Tokyo")):
        subprocess.run(
            [sys.executable, "-c", program, tmp_path / seed],
            env=os.environ | {"PYTHONHASHSEED": seed, "TZ": zone},
            cwd=pytestconfig.rootpath,
            check=True,
        )
    assert (tmp_path / "1").read_bytes() == (tmp_path / "2").read_bytes()


def test_a_report_that_cannot_be_written_is_refused_with_the_cause(tmp_path):
    with pytest.raises(RefusedError, match="cannot be written"):
        write_report(scenario(), clear(scenario()), tmp_path)
