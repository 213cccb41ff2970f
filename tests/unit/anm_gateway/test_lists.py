from datetime import timedelta

import pytest

from gridswap.errors import RefusedError
from gridswap_anm_gateway.rules import accept_look_ahead, accept_merit_order
from gridswap_auction.trading.rules.opportunities import opportunities
from gridswap_contracts.vocabulary import Activity, Side
from tests.harness.market import (
    DEMAND,
    FLEXIBLE,
    ISSUED,
    NOON,
    at,
    buyer,
    bystander,
    constraint,
    look_ahead,
    market_of,
    merit_order,
    outlook_of,
    seller,
)


def sizes(outlook):
    return {forecast.period_start: forecast.size_w // 1000 for forecast in outlook.forecasts}


def test_a_list_is_put_in_merit_order_however_its_rows_come():
    issue = merit_order([buyer("A"), buyer("B"), seller("C")])
    shuffled = issue.model_copy(update={"rows": issue.rows[::-1]})
    assert [c.contract_id for c in accept_merit_order(shuffled).contracts] == ["A", "B", "C"]


def test_a_contract_may_stand_only_once_in_a_list():
    with pytest.raises(RefusedError, match=r"rows\[2\].contract_id: 'A' is already in rows\[0\]"):
        accept_merit_order(merit_order([buyer("A"), buyer("B"), seller("A")]))


def test_a_run_replaces_only_what_was_said_about_times_after_its_own():
    old = look_ahead(*(constraint("A", 100, at(m)) for m in (0, 30, 60, 90)))
    new = look_ahead(constraint("A", 999, at(-30)), constraint("A", 200, at(90)), issued=at(40))
    expected = {at(0): 100, at(30): 100, at(90): 200}
    assert sizes(outlook_of(old, new)) == sizes(outlook_of(new, old)) == expected


def test_an_empty_run_or_a_size_of_zero_says_no_constraint():
    later = ISSUED + timedelta(hours=1)
    first = look_ahead(constraint("A"))
    assert outlook_of(first, look_ahead(issued=later)).forecasts == []
    assert outlook_of(first, look_ahead(constraint("A", 0), issued=later)).forecasts == []


def test_an_hour_long_row_covers_two_periods():
    run = accept_look_ahead(look_ahead(constraint("A")), block_minutes=60)
    assert [forecast.period_start for forecast in run.forecasts] == [at(0), at(30)]


def test_hour_long_rows_may_not_disagree_where_they_overlap():
    run = look_ahead(constraint("A", 100), constraint("A", 200, at(30)))
    with pytest.raises(RefusedError, match=r"rows\[1\].* at 2026-06-16T12:30:00Z"):
        accept_look_ahead(run, block_minutes=60)


def test_a_kvar_constraint_is_kept_but_offers_no_trade():
    market = market_of([buyer("A")], constraint("A", units="kVAr"))
    [stored] = market.outlook.forecasts
    assert market.outlook.forecast("C1", NOON) is None
    assert opportunities(market, stored) == []


def test_published_forecast_of_4_mw_with_12_mw_ahead_of_a_16_mw_constraint():
    sites = [
        buyer("elsewhere", 50_000),
        buyer("A", 7000),
        buyer("load", 9000, DEMAND),
        bystander("N", 5000),
        buyer("B", 30_000),
        seller("S", 2020, FLEXIBLE),
    ]
    market = market_of(sites, constraint(["A", "load", "N", "B", "S"], 16_000))
    first, second, third = opportunities(market, market.outlook.forecast("C1", NOON))

    assert (first.contract_id, first.ahead_mw, first.forecast_curtailment_mw) == ("A", 0, 7)
    assert (second.position, second.ahead_mw, second.forecast_curtailment_mw) == (4, 12, 4)
    assert (second.buyers, second.buyers_mw, second.sellers) == (2, 37, 1)
    assert (third.side, third.largest_volume_mw, third.forecast_curtailment_mw) == (
        Side.OFFER,
        2,
        0,
    )
    assert set(third.activities) == {Activity.GENERATION_TURN_DOWN, Activity.DEMAND_TURN_UP}


def test_a_baseline_limits_the_largest_volume_that_a_seller_is_shown():
    market = market_of([seller("S")], baselines={"S": "0.43"})
    [shown] = opportunities(market, market.outlook.forecast("C1", NOON))
    assert str(shown.largest_volume_mw) == "0.400"


def test_a_flexible_seller_is_shown_first_the_activity_that_it_has_room_for():
    market = market_of([seller("S", kind=FLEXIBLE)], baselines={"S": 0})
    [shown] = opportunities(market, market.outlook.forecast("C1", NOON))
    assert (shown.activities[0], shown.largest_volume_mw) == (Activity.DEMAND_TURN_UP, 1)
