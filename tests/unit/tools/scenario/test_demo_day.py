from collections import Counter
from decimal import Decimal

import pytest

from gridswap.market.calendar import MINUTE
from gridswap_tools.clearing.trading import clear
from gridswap_tools.scenario.demo_day import PERIODS, SWITCHED_AWAY, write_demo_day
from gridswap_tools.scenario.folder import read_scenario


@pytest.fixture(scope="module")
def day(demo_folder):
    return read_scenario(demo_folder)


def metered_mw(day, resource_id, time):
    [series] = [s for s in day.meters[0].series if s.resource_id == resource_id]
    return series.mw[(time - series.start) // (series.interval_minutes * MINUTE)]


def test_the_demo_is_the_same_every_time(demo_folder, tmp_path):
    write_demo_day(tmp_path)
    for path in demo_folder.iterdir():
        assert (tmp_path / path.name).read_bytes() == path.read_bytes()


def test_the_demo_says_that_it_is_invented(day):
    assert "invented" in day.rulebook.market_name


def test_the_demo_shows_what_can_become_of_an_order(day):
    results = clear(day).orders
    statuses = Counter(result.status for result in results)
    assert statuses.keys() == {"matched", "partly_matched", "unmatched", "refused"}
    assert statuses["refused"] == 1
    assert any(result.matched_w and result.order.step_mw for result in results)


def test_the_seller_that_is_switched_away_had_traded_and_does_not_move(day):
    sold = {(t.trade.seller.resource_id, t.trade.period_start) for t in clear(day).trades}
    assert SWITCHED_AWAY in sold
    assert metered_mw(day, *SWITCHED_AWAY) == pytest.approx(Decimal("-0.4"), abs=Decimal("0.02"))


def test_at_the_peak_the_battery_delivers_and_the_cold_store_falls_short(day):
    peak, near = PERIODS[5] + 10 * MINUTE, Decimal("0.02")
    assert metered_mw(day, "BATTERY", peak) == pytest.approx(Decimal("-2.5"), abs=near)
    assert metered_mw(day, "COLDSTORE", peak) == pytest.approx(Decimal("-1.12"), abs=near)


def test_meters_are_of_five_minutes_and_of_half_an_hour(day):
    assert {series.interval_minutes for series in day.meters[0].series} == {5, 30}
