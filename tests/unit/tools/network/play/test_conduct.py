"""What sellers do with their instructions."""

from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal
from fractions import Fraction

import pytest

from gridswap.market.calendar import MINUTE, PERIOD
from gridswap_contracts.vocabulary import Activity
from gridswap_contracts.webhook import DispatchData
from gridswap_tools.network.play.conduct import Conduct, Seller, failing_conduct
from gridswap_tools.study.network import Site, SiteType

NOON = datetime(2026, 6, 16, 12, tzinfo=UTC)
MW, COST = 1_000_000, Decimal(30)
BATTERY = Site(
    "b", "b", "", SiteType.STORAGE, False, 4 * MW, COST, COST, COST, 4 * MW, None, True, Fraction(0)
)


def told(mw, minute=0, activity=Activity.DEMAND_TURN_UP):
    return DispatchData(
        dispatch_instruction_id="i",
        market_name="m",
        provider_name="p",
        market_operator_organisation_name="o",
        asset_name="b",
        instructed_time=NOON + minute * MINUTE,
        instructed_volume_mw=mw,
        activity=activity,
        max_stop_time=NOON + PERIOD,
    )


def moves_mw(seller, baseline_w=0):
    moves = []
    for minute in range(31):
        seller.spend(moved_w := seller.move_w(NOON + minute * MINUTE, baseline_w))
        moves.append(moved_w / MW)
    return moves


@pytest.mark.parametrize(
    ("conduct", "status", "moves"),
    [
        (Conduct(), 200, [-2] * 30 + [0]),
        (Conduct(answers=False), 503, [0] * 31),
        (Conduct(share=0), 200, [0] * 31),
        (Conduct(share=0.25), 200, [-0.5] * 30 + [0]),
        (Conduct(lasts=7 * MINUTE), 200, [-2] * 7 + [0] * 24),
    ],
)
def test_a_seller_obeys_until_its_stop_time_or_fails_in_its_own_way(conduct, status, moves):
    seller = Seller(BATTERY)
    seller.conduct = conduct
    assert seller.receive(told(2)) == status
    assert moves_mw(seller) == moves


def test_a_battery_stops_when_it_is_full():
    seller = Seller(replace(BATTERY, daily_wmin=5 * MW))
    seller.receive(told(2))
    assert moves_mw(seller)[:4] == [-2, -2, -1, 0]


def test_a_seller_cannot_move_past_zero_or_its_capacity():
    down, up = Seller(BATTERY), Seller(BATTERY)
    down.receive(told(3, activity=Activity.GENERATION_TURN_DOWN))
    up.receive(told(3))
    assert (down.move_w(NOON, MW), up.move_w(NOON, -2 * MW)) == (-MW, -2 * MW)


def test_an_older_instruction_that_comes_late_is_ignored():
    seller = Seller(BATTERY)
    seller.receive(told(0, minute=5))
    seller.receive(told(2))
    assert seller.move_w(NOON + 6 * MINUTE, 0) == 0


@pytest.mark.parametrize(
    ("sellers", "share", "count"), [(20, 0.2, 4), (2, 0.2, 1), (5, 0, 0), (5, 1, 5), (0, 0.5, 0)]
)
def test_the_share_of_sellers_fails_and_at_least_one(sellers, share, count):
    assert len(failing_conduct([f"s{n}" for n in range(sellers)], share, seed=1)) == count


def test_the_seed_alone_decides_who_fails_and_they_fail_in_different_ways():
    ids = [f"s{n}" for n in range(20)]
    drawn = failing_conduct(ids, 0.2, seed=1)
    assert drawn == failing_conduct(ids[::-1], 0.2, seed=1) != failing_conduct(ids, 0.2, seed=2)
    assert len({*drawn.values()} - {Conduct()}) == 4
