from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest

from gridswap.market.rulebook import Rulebook
from gridswap_contracts.safeguards import MeteredMove
from gridswap_contracts.values import Asset, Span
from gridswap_contracts.vocabulary import FailureCause
from gridswap_dispatch.rules.evidence import (
    FormerResponse,
    Shortfall,
    Try,
    paces,
    response_as_sold,
    under_delivery,
    unheard_since,
)
from gridswap_dispatch.rules.failures import fail, judged_from, lifted, suspend, walks_out
from gridswap_dispatch.rules.limits import ability, latest_stop, next_edge
from gridswap_dispatch.rules.runs import Run
from tests.harness.market import at

MW, DOWN = 1_000_000, -1


def asset(**limits):
    return Asset("S", "S", "org", "Org", **limits)


def run(mw_by_minute, end=60):
    times, volumes_w = tuple(map(at, mw_by_minute)), tuple(v * MW for v in mw_by_minute.values())
    return Run(
        "S", times[0], at(end) if volumes_w[-1] else times[-1], at(60), DOWN, times, volumes_w
    )


def moves(minutes, *mw):
    spans = ((at(n * minutes), at((n + 1) * minutes)) for n in range(len(mw)))
    return [MeteredMove("S", *span, -int(v * MW)) for span, v in zip(spans, mw, strict=True)]


def judged(event, metered, response=0):
    found = under_delivery({event: event.started_at}, metered, timedelta(minutes=response))
    return found.get(event)


def paced(metered, *, steady):
    found = paces({run({0: 1}): at(0)}, metered, timedelta(0))
    return [(pace.percent, pace.until) for _, pace in found if pace.steady is steady]


def test_an_asset_runs_for_its_minimum_and_then_recovers():
    chp, going, stopped = (
        asset(min_run_minutes=10, recovery_minutes=5),
        run({0: 1}),
        run({0: 1, 11: 0}),
    )
    assert [ability(chp, going, at(n), DOWN).must_run for n in (9, 10)] == [True, False]
    assert [bool(ability(chp, stopped, at(n), DOWN).most_w) for n in (15, 16)] == [False, True]
    assert (next_edge(chp, going, at(1)), next_edge(chp, stopped, at(11))) == (at(10), at(16))
    assert ability(chp, going, at(60), -DOWN).most_w == 0


def test_a_run_ends_at_its_longest_or_when_its_energy_is_spent_and_a_break_follows():
    battery = asset(max_run_minutes=45, energy_mwh=Decimal(1))
    assert latest_stop(battery, run({0: 1}), at(20), DOWN, MW) == at(45)
    assert latest_stop(battery, run({0: 1}), at(20), DOWN, 7 * MW) == at(25, 42)
    spent = replace(run({0: 1, 20: 7}), ends_at=at(25, 42))
    able = [bool(ability(battery, spent, at(n, 42), DOWN).most_w) for n in (24, 25, 54, 55)]
    assert able == [True, False, False, True]
    assert ability(asset(max_run_minutes=0), None, at(0), DOWN).most_w == 0


def test_a_slow_seller_is_ready_for_each_rise_only_after_its_response_time():
    engine, rising = asset(response_minutes=5), run({0: 1, 8: 3})
    assert ability(engine, run({0: 1}), at(4), DOWN).ready_w == 0
    assert [ability(engine, rising, at(n), DOWN).ready_w for n in (8, 12, 13)] == [MW, MW, 3 * MW]
    assert next_edge(engine, rising, at(8)) == at(13)


@pytest.mark.parametrize(
    ("seconds", "since"),
    [
        ({0: False, 30: False, 45: False, 75: False}, 0),
        ({0: False, 30: True, 45: False, 75: False}, 45),
        ({0: False, 80: False}, 80),
        ({0: False}, None),
    ],
)
def test_only_an_answer_or_a_lapse_of_ours_restarts_the_clock(seconds, since):
    tries = [Try(at(0, n), acknowledged) for n, acknowledged in seconds.items()]
    assert unheard_since(tries, at(0, 90)) == (None if since is None else at(0, since))


@pytest.mark.parametrize(("answered", "since"), [(False, 10), (True, 60)])
def test_a_stop_counts_for_a_seller_that_answers_it_and_never_against(answered, since):
    stop = Try(at(0, 40), answered, stop=True)
    tries = [Try(at(0), False, stop=True), Try(at(0, 10), False), stop, Try(at(0, 60), False)]
    assert unheard_since(tries, at(0, 90)) == at(0, since)


@pytest.mark.parametrize(
    ("minutes", "mw", "percent"),
    [
        (1, [0.7] * 4, None),
        (1, [0.7] * 5, 70),
        (1, [1, 1, 0.6, 0.8, 0.7, 0.6, 0.8], 70),
        (1, [0.99] * 5, 99),
        (1, [0.996] * 5, 100),
        (1, [0.7] * 5 + [1], 100),
        (1, [0.4] * 5, 100),
        (30, [0.51], 51),
    ],
)
def test_a_seller_that_steadily_gives_a_part_is_counted_for_that_part(minutes, mw, percent):
    assert paced(moves(minutes, *mw), steady=True) == ([(percent, at(60))] if percent else [])


@pytest.mark.parametrize(("mw", "percent"), [([0], 0), ([1, 0.333], 34), ([0, 0.5], 100)])
def test_one_reading_under_half_puts_a_seller_in_doubt_for_five_minutes(mw, percent):
    assert paced(moves(1, *mw), steady=False) == [(percent, at(len(mw) + 5))]


def test_a_seller_fails_on_under_half_over_five_minutes_once_its_response_time_is_past():
    assert judged(run({0: 1}), moves(1, 0, 0, 0, 0)) is None
    assert judged(run({0: 1}), moves(1, *[0.5] * 9)) is None
    assert judged(run({0: 1}), moves(1, *[0.25] * 5)) == (MW, MW // 4)
    assert judged(run({0: 1}), moves(1, 0, 0, 0, 0, 1, 1, 1, 1, 1), response=4) is None


def test_a_half_hourly_meter_is_compared_by_energy():
    assert judged(run({0: 1, 6: 0}), moves(30, 0.2)) is None
    assert judged(run({0: 1, 6: 0}), moves(30, 0.05)) == (MW, MW // 4)
    assert judged(run({0: 1, 4: 0}), moves(30, 0)) is None


def test_a_later_version_of_a_reading_replaces_the_earlier():
    assert judged(run({0: 1}), moves(1, *[0] * 30) + moves(30, 1)) is None


@pytest.mark.parametrize(
    ("design", "lengthened_at", "minutes"),
    [
        ("trading", -21 * 60, 20),
        ("trading", -21 * 60 + 1, 2),
        ("trading", 24 * 60, 2),
        ("price_ranked", -5, 20),
        ("price_ranked", -4, 2),
    ],
)
def test_a_response_time_lengthened_after_the_sale_excuses_nothing(design, lengthened_at, minutes):
    former, rulebook = [FormerResponse(at(lengthened_at), 2)], Rulebook(design=design)
    assert response_as_sold(run({0: 1}), 20, former, rulebook) == timedelta(minutes=minutes)


def test_only_a_new_declaration_for_a_period_in_which_it_is_running_is_a_walk_out():
    away, later = (asset(unavailable=(Span(at(n), at(n + 1)),)) for n in (29, 30))
    assert walks_out(run({0: 1}), asset(), away, at(4))
    assert not walks_out(run({0: 1}), asset(), later, at(4))
    assert not walks_out(run({0: 1}), later, later, at(30))
    assert not walks_out(run({0: 1, 3: 0}), asset(), away, at(4))
    assert not walks_out(run({0: 1}, end=4), asset(), away, at(4))


def failed(event, gives_w=0, known=(), now=10):
    return fail(event, FailureCause.UNDER_DELIVERY, Shortfall(MW, gives_w), known, at(now))


def test_an_event_has_one_failure_whose_figure_only_falls_until_it_is_lifted():
    event = run({0: 1})
    first = failed(event, 300_000)
    assert failed(event, 400_000, [first]) is None
    lower = failed(event, 0, [first]).failure
    assert (lower.failure_id, lower.gives_w) == (first.failure.failure_id, 0)
    assert lower.version > first.failure.version
    ended = lifted(first, at(20))
    assert judged_from(event, [ended], at(30)) == at(20)
    assert failed(event, 0, [ended], 30).failure.failure_id != lower.failure_id


def test_three_failed_events_suspend_an_asset_and_a_lift_starts_the_count_afresh():
    events = [failed(run({n: 1})) for n in range(6)]
    assert suspend("S", [*events[:2], events[1]], None, at(2)) is None
    first = suspend("S", events[:3], None, at(2))
    assert suspend("S", events, first, at(9)) is None
    ended = replace(first, lifted_at=at(3))
    assert suspend("S", events[:5], ended, at(9)) is None
    assert suspend("S", events, ended, at(9)).version > first.version
