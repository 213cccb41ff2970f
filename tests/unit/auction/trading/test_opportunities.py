from dataclasses import replace
from random import Random

import pytest

from gridswap_auction.trading.rules.opportunities import (
    forecasts_listing,
    opportunities,
    opportunities_in,
    summaries,
)
from gridswap_contracts.vocabulary import ContractType
from tests.harness.market import at, buyer, bystander, constraint, market_of, seller

NAMES = "ABCDEFGH"


def drawn_market(seed):
    """Its constraints change their resources and their direction from one period to the next."""
    draw = Random(seed)
    sites = [
        draw.choice((buyer, seller, bystander))(
            name, draw.randint(1, 3000), draw.choice(list(ContractType))
        )
        for name in NAMES
    ]
    lists = [draw.sample(NAMES, 6) for _ in range(2)]
    periods = [at(30 * n) for n in range(6)]
    forecasts = [
        constraint(draw.choice(lists), draw.randint(-5000, 5000), start, name)
        for name in ("C1", "C2")
        for start in periods
    ]
    baselines_w = {(n, start): draw.randint(-(10**6), 10**6) for n in "ABCDE" for start in periods}
    return replace(market_of(sites, *forecasts), baselines_w=baselines_w)


@pytest.mark.parametrize("seed", range(10))
def test_a_days_opportunities_and_summaries_are_those_of_its_periods_taken_singly(seed):
    market, owned = drawn_market(seed), set("ACEGH")
    singly = [
        each
        for forecast in market.outlook.forecasts
        for each in opportunities(market, forecast)
        if each.resource_id in owned
    ]
    assert singly
    assert list(opportunities_in(market, forecasts_listing(market.outlook, owned), owned)) == singly

    found = {(each.contract_id, each.constraint_id): each for each in summaries(market, owned)}
    assert list(found) == sorted({(each.contract_id, each.constraint_id) for each in singly})
    for key, summary in found.items():
        own = [each for each in singly if (each.contract_id, each.constraint_id) == key]
        starts = [each.period_start for each in own]
        assert (summary.first_period, summary.last_period) == (min(starts), max(starts))
        assert (summary.periods, summary.side) == (len(own), own[0].side)
        for figure in "size_mw", "forecast_curtailment_mw", "largest_volume_mw":
            assert getattr(summary, figure) == max(getattr(each, figure) for each in own)
