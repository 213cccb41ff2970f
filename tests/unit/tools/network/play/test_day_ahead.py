"""The day that is played, and what is sent before its gate."""

from collections import Counter
from dataclasses import replace
from datetime import date

import pytest

from gridswap.errors import RefusedError
from gridswap.market.rulebook import Rulebook
from gridswap_contracts.vocabulary import OrderStatus, Side
from gridswap_tools.clearing.trading import clear
from gridswap_tools.network.play.day import PlayOptions
from gridswap_tools.network.play.day_ahead import day_ahead, places_of, worst_day


def planned(network, seed=1, error=0.1):
    places = places_of(network.study, worst_day(network.study))
    return day_ahead(network, places, Rulebook(safeguards=True), PlayOptions(seed, error, 0))


def test_the_worst_day_has_the_most_energy_over_the_limits(example_network):
    study = example_network.study
    background_w = study.background_w.copy()
    background_w[places_of(study, date(2025, 6, 3))] += 20_000_000
    background_w[places_of(study, date(2025, 6, 4))[24]] += 100_000_000
    assert worst_day(replace(study, background_w=background_w)) == date(2025, 6, 3)


def test_a_day_outside_the_profiles_is_refused(example_network):
    with pytest.raises(RefusedError, match="nothing for 2025-07-01; they run from 2025-06-01 to"):
        places_of(example_network.study, date(2025, 7, 1))


def test_a_network_with_nobody_to_curtail_is_refused(example_network):
    study = replace(example_network.study, sites=example_network.study.firm)
    with pytest.raises(RefusedError, match="no site is curtailable"):
        day_ahead(replace(example_network, study=study), [0], Rulebook(), PlayOptions(1, 0, 0))


def test_the_seed_draws_the_forecasts_error(example_network):
    def run(**options):
        return planned(example_network, **options).look_aheads

    assert run(seed=1) == run(seed=1) != run(seed=2)
    assert run(seed=1, error=0) == run(seed=2, error=0)


@pytest.mark.parametrize("error", [0, 0.1, 1])
def test_the_auction_takes_every_order_and_trades(example_network, error):
    cleared = clear(planned(example_network, error=error))
    assert cleared.trades
    assert not [each for each in cleared.orders if each.status is OrderStatus.REFUSED]


def test_a_battery_offers_no_more_energy_than_it_has(example_network):
    offered_mwh = Counter()
    for each in planned(example_network).submissions:
        if each.order.side is Side.OFFER:
            offered_mwh[each.order.contract_id] += each.order.volume_mw / 2
    assert 5 < offered_mwh["storage_0-flexible"] <= 6
