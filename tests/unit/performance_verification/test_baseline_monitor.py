from random import Random

import pytest

from gridswap_contracts.values import Engagement, Instruction, Share
from gridswap_contracts.vocabulary import Activity
from gridswap_performance_verification.rules.baseline_monitor import SellersDay, baseline_warning
from gridswap_performance_verification.rules.readings import Series
from tests.harness.market import (
    DAY,
    FLEXIBLE,
    NOON,
    TURN_DOWN,
    at,
    bid,
    buyer,
    market_of,
    offer,
    seller,
    trades_of,
)

MARKET = market_of([buyer("A"), seller("S", kind=FLEXIBLE)])


def warning(kw, minutes=1, activity=TURN_DOWN, instructions=(), engagements=()):
    """S sold 1 MW. Its baseline is 1,000 kW for two hours, and `kw` are its readings."""
    trades = trades_of(MARKET, bid("A", 50), offer("S", 40, to=activity))
    baselines_w = {at(start): 1_000_000 for start in (0, 30, 60, 90)}
    readings = [Series("S", NOON, minutes, [each * 1000 for each in kw])]
    day = SellersDay(DAY, "S", trades, instructions, engagements, baselines_w, readings, 2_000_000)
    return baseline_warning(day)


@pytest.mark.parametrize("activity", [TURN_DOWN, Activity.DEMAND_TURN_UP])
def test_a_steady_bias_in_the_direction_that_pays_is_flagged_with_its_figures(activity):
    found = warning([875] * 54 + [1005] * 6, activity=activity)
    assert (found.minutes, found.paying_minutes, found.mean_bias_w) == (60, 54, 112_000)


@pytest.mark.parametrize(
    "kw",
    [
        pytest.param([1200] * 120, id="it costs the seller"),
        pytest.param([960] * 120, id="it is small"),
        pytest.param([500] * 59, id="there is too little to go on"),
        pytest.param([0] * 30 + [1000] * 90, id="it is one trip"),
        pytest.param([Random(n).randint(800, 1200) for n in range(120)], id="it is noise"),
    ],
)
def test_other_gaps_from_the_baseline_are_not(kw):
    assert warning(kw) is None


def test_an_interval_that_any_instruction_touched_is_left_out():
    ours = Instruction("1", "S", 1, at(29), TURN_DOWN, (Share("S", 1),), at(31), "automatic")
    theirs = Engagement("another contract", "S", at(89), 1)
    assert warning([500] * 4, 30, instructions=[ours]).minutes == 60
    assert warning([500] * 4, 30, engagements=[theirs]).minutes == 60
    assert warning([500] * 4, 30, instructions=[ours], engagements=[theirs]) is None
