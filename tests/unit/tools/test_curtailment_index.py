from decimal import Decimal
from fractions import Fraction

from gridswap.market.rulebook import Rulebook
from gridswap.market.units import rounded
from gridswap_contracts.anm import EngagementRow, TradesReportRow
from gridswap_tools.results.curtailment_index import in_merit_order, index_points
from gridswap_tools.results.index_credits import IndexCredit, index_credits
from gridswap_tools.scenario.inputs import Scenario
from tests.harness.market import NOON, at, buyer, merit_order, seller


def test_published_twelve_hours_of_curtailment_drop_the_second_site_below_the_third():
    credit = index_points(curtailed_mwh=Fraction(12 * 5), capacity_mw=Fraction(5))
    indices = {"A": Fraction("6.7") - credit, "B": Fraction("6.1") - credit, "C": Fraction(6)}
    assert [str(rounded(indices[site], 2)) for site in "AB"] == ["6.56", "5.96"]
    assert in_merit_order(indices) == ["A", "C", "B"]


def test_a_buyer_is_credited_with_what_it_bought_and_with_its_own_curtailment():
    engagements = [
        EngagementRow(
            resource_id=site,
            contract_id=site,
            type="CurtailmentGeneration",
            curtailment=kw,
            units="kW",
            timestamp=time,
        )
        for site, time, kw in [("A", at(0), 9000), ("A", at(90), 0), ("S", at(0), 500)]
    ]
    lists = (merit_order([buyer("A", 2000), buyer("idle"), seller("S")]),)
    scenario = Scenario("", Rulebook(), lists, (), (), engagements=engagements)
    bought = TradesReportRow(
        buyer_resource_id="A", seller_resource_id="S", start=NOON, end=at(30), delivered_mwh="0.504"
    )
    assert index_credits(scenario, [bought]) == [
        IndexCredit("A", Decimal("0.504"), Decimal(3), Decimal("0.02"))
    ]


def test_a_buyer_is_credited_in_its_own_mw_and_with_at_most_a_day_of_one_engagement():
    sites = [buyer("A", 2000), seller("S")]
    unreleased = EngagementRow(
        resource_id="A",
        contract_id="A",
        type="CurtailmentGeneration",
        curtailment=1000,
        units="kW",
        timestamp=NOON,
    )
    scenario = Scenario("", Rulebook(), (merit_order(sites),), (), (), engagements=[unreleased])
    bought = TradesReportRow(
        buyer_resource_id="A",
        seller_resource_id="S",
        start=NOON,
        end=at(30),
        delivered_mwh="0.5",
        buyer_equivalent_mwh="0.2",
    )
    [credit] = index_credits(scenario, [bought])
    assert (credit.bought_mwh, credit.curtailed_mwh) == (Decimal("0.2"), 24)
