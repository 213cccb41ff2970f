import pytest

from gridswap_tools.clearing import price_ranked
from gridswap_tools.report.page import PRICE_RANKED_PAGE
from gridswap_tools.results.story import price_ranked_story
from gridswap_tools.scenario.folder import read_scenario
from tests.harness.ranked_days import (
    DOWN,
    EXAMPLE,
    ISSUED,
    OFFERS,
    P1,
    P2,
    look_ahead,
    merit_order,
    write_day,
)


@pytest.fixture
def page_of(report, tmp_path):
    def page_of(changes, auction_only=True):
        day = read_scenario(write_day(tmp_path / "day", EXAMPLE | changes))
        outcome = price_ranked.clear(day)
        page = report(day, outcome, page=PRICE_RANKED_PAGE, auction_only=auction_only)
        page.story = dict(price_ranked_story(day, outcome, auction_only))
        return page

    return page_of


def test_the_supply_curve_shows_each_offer_at_its_effective_price(page_of):
    page = page_of({})
    assert page.headlines == {
        "Offers ranked": "2",
        "Relief forecast": "1 MWh",
        "Left to curtailment": "0 MWh",
        "Dearest offer needed": "£80.00",
    }
    assert {"Y: 1.5 MW at £60.00/MWh", "X: 1 MW at £80.00/MWh"} <= page.drawn("supply")
    assert page.table("The ranking of GT1")[1][1:] == [
        "£80.00 £40.00 ÷ 0.5",
        "1.000 MW 2 MW × 0.5",
        "1.000 MW",
    ]
    assert page.section("payments") is page.section("costs") is None


@pytest.mark.parametrize("auction_only", [False, True])
@pytest.mark.parametrize(
    ("changes", "summary", "story"),
    [
        ({"offers.csv": [OFFERS]}, "1 ranking too short", "cover the forecast in 0"),
        ({"look_ahead.csv": look_ahead()}, "No constraint was forecast", "Nothing was ranked"),
        (
            {"look_ahead.csv": look_ahead((ISSUED, P1, "GT1", -500, "XY"))},
            "No offer could relieve a constraint",
            "Nothing was ranked",
        ),
        (
            {"offers.csv": [OFFERS, f"free,,Y,{DOWN},{P1},{P2},0,1.5,"]},
            "0.25 MWh would fall to unpaid curtailment",
            "cover the forecast in 0",
        ),
    ],
    ids=["no offers", "no forecast", "nobody helps", "too little, for nothing"],
)
def test_a_thin_day_says_so(page_of, changes, summary, story, auction_only):
    page = page_of(changes, auction_only)
    assert summary in page.says("summary")
    assert story in page.story["Ranking"]


def test_a_long_ranking_is_cut_short_and_says_where_the_rest_is(page_of):
    sites = [f"S{n}" for n in range(400)]
    page = page_of(
        {
            "merit_order.csv": merit_order(
                *((site, "ConstrainedGeneration", 10, "Seller") for site in sites)
            ),
            "look_ahead.csv": look_ahead((ISSUED, P1, "GT1", 1500, sites)),
            "offers.csv": [OFFERS, *(f"o,,{s},{DOWN},{P1},{P2},{s[1:]},0.01," for s in sites)],
        }
    )
    assert page.headlines["Dearest offer needed"] == "£149.00"
    assert "Cumulative relief (MW); offers run on" in page.drawn("supply")
    assert "Showing 200 of 400: the first to be called" in page.says("supply")
