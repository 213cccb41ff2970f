from dataclasses import replace
from datetime import timedelta
from random import Random

import pytest

from gridswap_contracts.values import NETWORK_OPERATOR, Engagement, Instruction, Share
from gridswap_contracts.vocabulary import InstructionSource
from gridswap_performance_verification.rules.delivery import Evidence, instructed_by_minute, measure
from gridswap_performance_verification.rules.moves import MeteredPeriod, metered_moves
from gridswap_performance_verification.rules.observed import (
    Observation,
    binding_by_minute,
    redundant,
)
from gridswap_performance_verification.rules.readings import Series
from tests.harness.market import (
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

MW, DAY_MINUTES = 1_000_000, 24 * 60
[TRADE] = trades_of(market_of([buyer("A"), seller("S")]), bid("A", 50), offer("S", 40))
RANKED = replace(TRADE, buyer=NETWORK_OPERATOR, ranked_on=("C2",))


def told(minute, watts, on="C1"):
    shares = (Share("S", watts, on),)
    source = InstructionSource.AUTOMATIC
    return Instruction(str(minute), "S", minute, at(minute), TURN_DOWN, shares, at(30), source)


def engaged(*rows):
    return [Engagement("S", "S", at(minute), watts) for minute, watts in rows]


def seen(constraint_id, minute, *, binding=True, lifetime=DAY_MINUTES):
    return Observation(constraint_id, at(minute), at(minute + lifetime), binding)


def evidence(trade, instructions=(), engagements=(), observations=()):
    readings = [Series("S", NOON, 30, [0])]
    return Evidence(NOON, [trade], instructions, engagements, MW, readings, MW, observations)


def charged_mw_minutes(*record, **named):
    delivery = measure(evidence(RANKED, *record, **named), past_data_deadline=False)
    return {each.constraint_id: each.delivered_wmin / MW for each in delivery.offers}


@pytest.mark.parametrize(
    ("rows", "asked_w"),
    [
        pytest.param([(300, 7), (305, 0)], [MW] * 30, id="later that day"),
        pytest.param([(-60, 7), (0, 0)], [MW] * 30, id="released as the period starts"),
        pytest.param([(10, 0)], [MW] * 30, id="only a release"),
        pytest.param([(10, 7), (15, 0)], [0] * 10 + [7] * 5 + [0] * 15, id="within the period"),
        pytest.param([(-20 * 60, 7)], [7] * 30, id="from before midnight"),
        pytest.param([(5 - DAY_MINUTES, 7)], [7] * 5 + [0] * 25, id="running out"),
        pytest.param([(-DAY_MINUTES, 7)], [MW] * 30, id="a day old"),
    ],
)
def test_under_trading_engagements_count_in_each_period_with_one_in_force(rows, asked_w):
    assert instructed_by_minute(evidence(TRADE, [told(0, MW)], engaged(*rows))) == asked_w


@pytest.mark.parametrize(
    ("observations", "charged"),
    [
        pytest.param([], {"C1": 30}, id="nothing observed"),
        pytest.param([seen("C9", 0)], {}, id="only another"),
        pytest.param([seen("C9", 0), seen("C2", 20)], {"C2": 10}, id="a ranked one joins"),
        pytest.param([seen("C9", 0), seen("C9", 12, binding=False)], {"C1": 18}, id="it ends"),
        pytest.param([seen("C9", -55, lifetime=60)], {"C1": 25}, id="it lapses"),
        pytest.param([seen("C9", 0), seen("C1", -55, lifetime=60)], {"C1": 5}, id="ours lapses"),
    ],
)
def test_the_anms_curtailment_is_paid_unless_only_other_constraints_bind(observations, charged):
    assert charged_mw_minutes([], engaged((0, MW)), observations) == charged


def test_our_own_instruction_is_paid_whatever_else_was_observed():
    record = [told(0, MW // 2)], engaged((0, MW))
    assert charged_mw_minutes(*record, [seen("C9", 0)]) == {"C1": 15}
    assert charged_mw_minutes(*record, [seen("C2", 0)]) == {"C1": 15, "C2": 15}


def random_observations(random):
    return [
        seen(name, second / 60, binding=random.random() < 0.7, lifetime=random.choice([5, 20]))
        for name in ("C1", "C2", "C9")
        for second in random.sample(range(-1800, 1800), random.choice([0, 3, 40]))
    ]


@pytest.mark.parametrize("seed", range(40))
def test_a_ranked_offer_is_asked_what_the_rule_says_in_each_minute(seed):
    random = Random(seed)
    observations = random_observations(random)
    random.shuffle(observations)
    ours_w, theirs_w = random.randrange(MW), random.randrange(2 * MW)
    found = evidence(RANKED, [told(0, ours_w)], engaged((0, theirs_w)), observations)
    for minute, asked_w in enumerate(instructed_by_minute(found)):
        past = sorted((o for o in observations if o.time <= at(minute)), key=lambda o: o.time)
        latest = {each.constraint_id: each for each in past}.values()
        binding = {o.constraint_id for o in latest if o.binding and o.lapses_at > at(minute)}
        assert asked_w == (ours_w if binding == {"C9"} else min(MW, max(ours_w, theirs_w)))


@pytest.mark.parametrize("seed", range(40))
def test_pruning_changes_no_minute(seed):
    observations = random_observations(Random(seed))
    kept = set(observations) - set(redundant(observations))
    assert binding_by_minute(kept, at(-30), 90) == binding_by_minute(observations, at(-30), 90)


def test_a_day_of_steady_observations_is_pruned_to_its_changes():
    day = [seen("C1", minute, binding=600 <= minute < 700) for minute in range(DAY_MINUTES)]
    kept = set(day) - set(redundant(day))
    assert sorted(each.time for each in kept) == [at(0), at(600), at(700), at(DAY_MINUTES - 1)]


@pytest.mark.parametrize("seed", range(20))
def test_moves_are_the_intervals_that_overlap_an_instruction_cut_at_the_periods_edges(seed):
    random = Random(seed)
    length, (begin, end) = random.randint(1, 30), sorted(random.sample(range(30), 2))
    series = Series("S", at(-7), length, [random.randrange(MW) for _ in range(40)])
    period = MeteredPeriod("S", NOON, [told(begin, 1), told(end, 0)], MW, [series], MW)
    step = timedelta(minutes=length)
    intervals = [(at(-7) + n * step, watts) for n, watts in enumerate(series.watts)]
    assert [(move.start, move.end, move.moved_w) for move in metered_moves(period)] == [
        (max(start, NOON), min(start + step, at(30)), watts - MW)
        for start, watts in intervals
        if start < at(end) and start + step > at(begin)
    ]
