"""The three principles hold over invented networks, through the rules of every service."""

from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import combinations

import pytest

from gridswap.market.network import Factors, Network
from gridswap_auction.price_ranked.rules import ranking
from gridswap_auction.trading.rules import pricing, rates
from gridswap_contracts.vocabulary import Activity, CancellationCause
from gridswap_dispatch.rules.sites import UNLIMITED_W, Sites
from gridswap_dispatch.rules.walk import Walk
from gridswap_performance_verification.rules import delivery
from gridswap_trade_verification.rules import fallback
from gridswap_trade_verification.rules.conditions import Conditions
from tests.unit.principles.chain import Period
from tests.unit.principles.model import MOVES, curtail, turning_points_w, usable
from tests.unit.principles.worlds import TRADING_RULES, invent

TRADING, RANKED = "trading", "price-ranked"
SEEDS = {TRADING: range(240), RANKED: range(120)}
PENNY = Fraction(1, 100)
"""Each of a trade's two payments is rounded to the nearest penny."""


def play(design):
    return (Period(invent(seed, ranked=design == RANKED)) for seed in SEEDS[design])


@cache
def played(design):
    return list(play(design))


def single_observations(period):
    for name in period.grid.forecast_w:
        yield from ((name, size_w) for size_w in turning_points_w(period.grid, name))


def no_bystander_is_curtailed_more(period):
    """This holds whether the ANM trusts its list, or curtails for what the sellers really leave."""
    if not (period.rulebook.safeguards or period.world.ranked):
        return  # The trial's policy lets a buyer escape a constraint that its seller is not under.
    # A final ranking is not redrawn, so it is compared with the list that it was drawn from.
    grid = period.world.at_start if period.world.ranked else period.grid
    traders = {party.resource_id for t in period.trades for party in (t.buyer, t.seller)}
    for name, size_w in single_observations(period):
        observed_w, rows = {name: size_w}, period.rows(name)
        before = curtail(grid, grid.master_rows(), observed_w)
        forced = [row for row in rows if not row.sold]
        on_paper = curtail(grid, rows, observed_w)
        in_fact = curtail(grid, forced, observed_w, period.moved_w(observed_w))
        assert set(on_paper - before) <= traders, (name, size_w)
        assert set(in_fact - before) <= traders, (name, size_w)


def no_instruction_leaves_a_sites_capacities(period):
    grid = period.grid
    for observed_w in period.world.observations_w:
        called_w = Counter()
        for call in period.calls(observed_w):
            site, move = call.resource_id, MOVES[call.activity]
            called_w[site] += call.volume_w
            from_w = grid.baselines_w.get(site, -move * grid.capacity_w(site, -move))
            assert move * from_w + called_w[site] <= grid.capacity_w(site, move), call
            assert called_w[site] <= 1000 * sum(each["value"] for each in grid.held_by(site)), call
            turns_down = call.activity in (Activity.GENERATION_TURN_DOWN, Activity.DEMAND_TURN_DOWN)
            # A ranked call may go on from a turn-down into a turn-up.
            if turns_down and site in grid.baselines_w and not period.world.ranked:
                assert move * from_w + called_w[site] <= 0, call


def no_instruction_goes_to_a_seller_that_may_not_move(period):
    grid = period.grid
    registered = {each["contract_id"] for each in grid.contracts if each["registered"]}
    for observed_w in period.world.observations_w:
        for call in period.calls(observed_w):
            assert call.contract_id in registered, call
            assert call.resource_id not in grid.unavailable | grid.unapproved, call


def no_instruction_loads_an_observed_constraint(period):
    for observed_w in period.world.observations_w:
        for call in period.calls(observed_w):
            move = MOVES[call.activity]
            assert not period.grid.is_harmful(observed_w, call.resource_id, move), call


def relief_covers_the_size_whenever_the_sellers_can(period):
    """Sellers need cover only what curtailment cannot, unless they come first and bind alone."""
    grid, world = period.grid, period.world
    first = world.ranked or world.settings["merit_model"] in "CD"
    alone = [{name: size_w} for name, size_w in single_observations(period)]
    for observed_w in (*alone[::2], *world.observations_w):
        moved_w = period.moved_w(observed_w)
        for name, size_w in observed_w.items():
            can_w = Counter()
            for _, row, _ in usable(grid, period.rows(name), name, size_w):
                unchanged = _standing(grid, row.site) == _standing(world.at_start, row.site)
                if row.sold and unchanged and not grid.is_harmful(observed_w, row.site, row.move):
                    most_w = world.gives_w.get(row.site, UNLIMITED_W)
                    can_w[row.site] = row.move * min(abs(can_w[row.site]) + row.watts, most_w)
            needed_w = abs(size_w)
            if not (first and len(observed_w) == 1):
                needed_w -= sum(
                    row.watts * max(0, grid.effect(name, size_w, row.site, row.move))
                    for row in grid.master_rows()
                )
            possible_w = min(needed_w, grid.relief_w(name, size_w, can_w))
            assert grid.relief_w(name, size_w, moved_w) >= possible_w, (name, observed_w)


def _standing(grid, site):
    held = sorted(grid.held_by(site), key=lambda each: each["contract_id"])
    return held, site in grid.unavailable, site in grid.unapproved


def settled(period, *, obeying):
    """Yields each seller's called watts and its settlements."""
    calls = period.calls(period.world.observations_w[0])
    for site in {each.seller.resource_id for each in period.trades} & set(period.grid.baselines_w):
        own = [call for call in calls if call.resource_id == site]
        moved_w = sum(MOVES[call.activity] * call.volume_w for call in own)
        yield abs(moved_w), period.settlements(site, own, moved_w * obeying)


def paid(*settlements):
    return sum(Fraction(each.availability_gbp + each.utilisation_gbp) for each in settlements)


def worth(price, watts):
    return Fraction(price) * watts / 2_000_000


def order_of(period, party):
    if period.world.ranked:
        return next(each for each in period.world.orders if each.offer_id == party.order_id)
    own = (each for each in period.world.orders if each.contract_id == party.contract_id)
    return next(each for each in own if each.order_id == party.order_id)


def a_seller_that_moved_nothing_when_called_is_paid_nothing(period):
    for called_w, settlements in settled(period, obeying=False):
        if called_w or period.world.ranked:
            assert paid(*settlements) == 0, settlements


def a_seller_that_obeyed_gets_at_least_its_offer(period):
    for called_w, settlements in settled(period, obeying=True):
        sold = [(order_of(period, s.trade.seller), s.trade.volume_w) for s in settlements]
        asked, left_w = 0, called_w
        if period.world.ranked:
            for offer, volume_w in sorted(sold, key=lambda each: each[0].price):
                asked += worth(offer.price, min(volume_w, left_w))
                left_w -= min(volume_w, left_w)
        else:
            used = Fraction(called_w, sum(volume_w for _, volume_w in sold))
            for offer, volume_w in sold:
                asked += worth(offer.availability_price, volume_w) * (1 - used)
                asked += worth(offer.all_in_price, volume_w) * used
        assert paid(*settlements) >= asked - PENNY * len(sold), settlements


def no_buyer_pays_more_than_its_bid_for_its_own_volume(period):
    """The network operator's bid is the price ceiling."""
    for called_w, settlements in settled(period, obeying=True):
        for each in settlements:
            trade = each.trade
            if not period.world.ranked:
                bid = order_of(period, trade.buyer)
                price = bid.all_in_price if called_w else bid.availability_price
                assert paid(each) <= worth(price, trade.bought_w) + PENNY, each
            elif period.rulebook.safeguards:
                assert paid(each) <= worth(1000, min(called_w, trade.volume_w)) + PENNY, each


PROPERTIES = [
    no_bystander_is_curtailed_more,
    no_instruction_leaves_a_sites_capacities,
    no_instruction_goes_to_a_seller_that_may_not_move,
    no_instruction_loads_an_observed_constraint,
    relief_covers_the_size_whenever_the_sellers_can,
    a_seller_that_moved_nothing_when_called_is_paid_nothing,
    a_seller_that_obeyed_gets_at_least_its_offer,
    no_buyer_pays_more_than_its_bid_for_its_own_volume,
]


@pytest.mark.parametrize("design", SEEDS)
@pytest.mark.parametrize("holds", PROPERTIES)
def test_in_every_invented_world(holds, design):
    for period in played(design):
        try:
            holds(period)
        except AssertionError as error:
            error.add_note(f"The seed is {period.world.seed}.")
            raise


def cases_in(period):
    grid, world, trades = period.grid, period.world, period.trades
    sellers = {trade.seller.resource_id for trade in trades}
    calls = [call for observed_w in world.observations_w for call in period.calls(observed_w)]
    called = {call.resource_id for call in calls}
    found = {
        "a called seller that gives nothing": any(world.gives_w.get(s) == 0 for s in called),
        "a called seller that gives a part": any(world.gives_w.get(s) for s in called),
        "a called site with several contracts": any(len(grid.held_by(s)) > 1 for s in called),
        "a call in large steps": any(
            t.seller.step_w > 50_000 and t.seller.resource_id in called for t in trades
        ),
        "a seller that changes mid-period": any(
            _standing(grid, s) != _standing(world.at_start, s) for s in sellers
        ),
        "a seller that would do harm": any(
            grid.is_harmful(observed_w, t.seller.resource_id, MOVES[t.activity])
            for t in trades
            for observed_w in world.observations_w
        ),
    }
    yield from (case for case, reached in found.items() if reached)
    if not called:
        return
    for one, other in combinations(grid.forecast_w, 2):
        ones, others = grid.members[one], grid.members[other]
        if grid.forecast_w[one] * grid.forecast_w[other] < 0:
            yield "opposed" if ones & others else "apart"
        else:
            yield "nested" if ones <= others or others <= ones else "overlapping"
    factors = [f for (name, site), f in grid.factors.items() if site in grid.members[name]]
    yield from {"a negative factor" if f else "a factor of 0" for f in factors if f <= 0}


@pytest.mark.parametrize("design", SEEDS)
def test_the_invented_worlds_reach_the_hard_cases(design):
    reached = Counter(case for period in played(design) for case in set(cases_in(period)))
    del reached["apart"]
    assert len(reached) == 11, reached
    assert min(reached.values()) >= 10, reached


def test_every_matching_rule_and_merit_model_trades_at_rates_other_than_1():
    for rules in TRADING_RULES:
        own = (each for each in played(TRADING) if rules.items() <= each.world.settings.items())
        trades = [trade for period in own for trade in period.trades]
        assert any(trade.volume_w != trade.bought_w for trade in trades), rules
    trades = [trade for period in played(TRADING) for trade in period.trades]
    assert sum(trade.volume_w > trade.bought_w for trade in trades) > 30
    assert sum(trade.volume_w < trade.bought_w for trade in trades) > 30


def test_trades_are_cancelled_for_every_cause():
    causes = {each.cause for period in played(TRADING) for each in period.cancellations}
    assert causes >= set(CancellationCause)


def _any_rounding(least_top, least_bottom, *_most, exchange=rates.Exchange):
    return exchange(least_top, least_bottom, 1 if least_top == least_bottom else 1000, 1)


def _no_fallback(trades, *_):
    return {trade.trade_id: trade.volume_w for trade in trades}


def _own_constraint_only(network, constraint_id, **_):
    return [network.overloads[constraint_id]]


_UNCHECKED = Conditions, "rate_of", lambda _known, trade: Fraction(trade.volume_w, trade.bought_w)
# Each rule is switched off by putting stand-ins in place of its functions.
GUARDS = {
    "factors": (no_bystander_is_curtailed_more, TRADING, (Factors, "on", lambda *_: {})),
    "cover": (
        no_bystander_is_curtailed_more,
        TRADING,
        (Network, "to_cover", _own_constraint_only),
        _UNCHECKED,
    ),
    "later checks": (no_bystander_is_curtailed_more, TRADING, _UNCHECKED),
    "fallback": (no_bystander_is_curtailed_more, TRADING, (fallback, "_counted_w", _no_fallback)),
    "unoffered volume": (
        no_bystander_is_curtailed_more,
        RANKED,
        (ranking, "curtailable_part_w", lambda *_: UNLIMITED_W),
    ),
    "headroom": (
        no_instruction_leaves_a_sites_capacities,
        RANKED,
        (Sites, "room_w", lambda *_: UNLIMITED_W),
    ),
    "stopping a seller": (
        no_instruction_goes_to_a_seller_that_may_not_move,
        TRADING,
        (Sites, "bar", lambda *_, **__: None),
    ),
    "harmful moves": (
        no_instruction_loads_an_observed_constraint,
        TRADING,
        (Network, "loaded_by", lambda *_: None),
    ),
    "counting a failed seller for less": (
        relief_covers_the_size_whenever_the_sellers_can,
        TRADING,
        (Walk, "_counted_w", lambda _walk, _site, total_w: total_w),
    ),
    "measurement": (
        a_seller_that_moved_nothing_when_called_is_paid_nothing,
        TRADING,
        (delivery, "_counted", lambda _moved, instructed: instructed),
    ),
    "rounding within the bid": (
        a_seller_that_obeyed_gets_at_least_its_offer,
        TRADING,
        (rates, "Exchange", _any_rounding),
    ),
    "spreading the bid": (
        no_buyer_pays_more_than_its_bid_for_its_own_volume,
        TRADING,
        (pricing, "_spread", lambda pence, _match: int(pence)),
    ),
    "the price ceiling": (
        no_buyer_pays_more_than_its_bid_for_its_own_volume,
        RANKED,
        (ranking, "_comparable", lambda *_: 0),
    ),
}


@pytest.mark.parametrize("guard", GUARDS)
def test_a_property_fails_without_the_rule_that_it_guards(guard, monkeypatch):
    holds, design, *stand_ins = GUARDS[guard]
    for stand_in in stand_ins:
        monkeypatch.setattr(*stand_in)
    for period in play(design):
        try:
            holds(period)
        except AssertionError:
            return
    pytest.fail(f"{holds.__name__} holds even without {guard}.")
