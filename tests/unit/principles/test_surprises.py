"""No bystander pays for what comes to light only once a period has started."""

from copy import deepcopy
from dataclasses import replace
from decimal import Decimal
from itertools import product
from random import Random

import pytest

from gridswap_dispatch.rules import assessment
from gridswap_dispatch.rules.limits import Ability
from gridswap_trade_verification.rules import fallback
from tests.unit.principles.chain import Period
from tests.unit.principles.model import curtail, turning_points_w
from tests.unit.principles.worlds import FACTORS, SELLERS, SITES, invent


def an_unforecast_constraint(dice, world):
    world.grid.members["C9"] = set(dice.sample(SITES, 9))
    world.grid.factors |= {("C9", site): Decimal(dice.choice(FACTORS)) for site in SITES}


def new_factors(dice, world):
    pairs = product(world.grid.members, SITES)
    world.grid.factors |= {pair: Decimal(dice.choice(FACTORS)) for pair in pairs}


def resting_sellers(dice, world):
    world.abilities = {site: Ability(most_w=0) for site in dice.sample(SELLERS, 3)}


def sellers_that_give_a_part(dice, world):
    world.abilities = {site: Ability(gives_percent=dice.randint(50, 99)) for site in SELLERS}


def harmed(surprise):
    """Yields each seed and observation at which a bystander loses more than rounding explains."""
    for seed in (each for each in range(100) if each % 7):
        world = invent(seed)
        world = replace(world, grid=deepcopy(world.grid), gives_w={})
        surprise(Random(seed), world)
        period, grid = Period(world), world.grid
        traders = {party.resource_id for t in period.trades for party in (t.buyer, t.seller)}
        seen = replace(grid, forecast_w={"C9": world.at_gate.forecast_w["C0"]} | grid.forecast_w)
        for name in seen.forecast_w.keys() & grid.members.keys() if traders else ():
            for observed_w in ({name: size_w} for size_w in turning_points_w(seen, name)):
                forced = [row for row in period.revised(observed_w) if not row.sold]
                after = curtail(grid, forced, observed_w, period.moved_w(observed_w))
                more = after - curtail(grid, grid.master_rows(), observed_w)
                if any(watts > 9 for site, watts in more.items() if site not in traders):
                    yield seed, observed_w


_UNTOLD = assessment, "assess", lambda *_: None
WITHOUT_ITS_RULE = {
    an_unforecast_constraint: _UNTOLD,
    new_factors: (fallback, "_covered_w", lambda trade, *_: trade.bought_w),
    resting_sellers: _UNTOLD,
    sellers_that_give_a_part: _UNTOLD,
}


@pytest.mark.parametrize("surprise", WITHOUT_ITS_RULE)
def test_a_surprise_sends_buyers_back_and_would_otherwise_cost_bystanders(surprise, monkeypatch):
    assert list(harmed(surprise)) == []
    monkeypatch.setattr(*WITHOUT_ITS_RULE[surprise])
    assert any(harmed(surprise))
