import numpy as np
import pytest

from gridswap_tools.network.play.figures import NetworkFigures
from gridswap_tools.network.report.verdict import Verdict
from tests.unit.tools.network.report.days import MINUTES, played_day, run

SPARED, SOLD = [0, 2, 0, 0, 0], [0, 0, 0, 2, 1]
NO_TRADES = {"buyers": frozenset(), "sellers": frozenset()}


def told(**changes):
    verdict = Verdict(NetworkFigures(played_day(**changes)))
    lines = {"Answer": verdict.answer, **dict(verdict.story())}
    return {heading: " ".join(words.split()) for heading, words in lines.items()}


def with_peak(minute, percent):
    loadings = np.full((MINUTES, 3), 90.0)
    loadings[minute, 2] = percent
    return run(loadings, SPARED, SOLD)


def test_what_sellers_turn_down_is_set_against_the_saving_and_what_they_turn_up_is_not():
    lines = told()
    assert lines["Energy"] == (
        "Buyers were curtailed 4.0 MWh less than under the master list. Sellers turned down "
        "2.0 MWh and up 1.0 MWh instead. Net of what they turned down, 2.0 MWh was saved."
    )
    assert "£145 under the market and £500 under the master list" in lines["Cost"]
    assert lines["Answer"] == (
        "The network stayed within its thermal limits. Trading cut the cost of relief by 71%."
    )
    assert "0 minutes under the market, 0 under the master list and 60 with no" in lines["Limits"]


@pytest.mark.parametrize(
    ("minute", "master", "market", "worse"),
    [
        (29, 90, 101, 0),
        (29, 90, 101.01, 1),
        (59, 110, 111, 0),
        (59, 110, 111.01, 1),
        (59, 50, 99, 0),
        (30, 90, 150, 0),
    ],
)
def test_a_half_hour_is_worse_only_if_it_ends_a_point_above_both_limit_and_master_list(
    minute, master, market, worse
):
    day = played_day(master=with_peak(minute, master), market=with_peak(minute, market))
    assert len(NetworkFigures(day).worse_half_hours) == worse


def test_a_half_hour_that_ends_worse_is_the_answer_whatever_was_saved():
    lines = told(market=with_peak(59, 120))
    assert lines["Answer"] == (
        "The market left the network more overloaded than the master list did, in 1 half hour."
    )
    assert "from 12:30: line_5 ended at 120.0%, against 50.0%" in lines["Limits"]


@pytest.mark.parametrize(
    ("percent", "opening"),
    [
        (100.004, "The network stayed within its thermal limits."),
        (101, "The network stayed within 1% of its thermal limits."),
        (140, "A limit was passed by over 1% for 1 minute, but not at the end of any half hour."),
    ],
)
def test_a_passing_overload_is_owned_up_to(percent, opening):
    assert told(market=with_peak(30, percent))["Answer"].startswith(opening)


def test_an_overload_that_neither_run_relieves_is_not_called_safe():
    lines = told(master=run(130, [4, 2, 0, 0, 0]), market=run(130, SPARED, SOLD))
    assert lines["Answer"].startswith("2 half hours ended over a limit, but none worse")


def test_harm_to_bystanders_is_in_the_answer_and_names_the_worst_off():
    lines = told(market=run(90, [0, 1.9, 0.5, 0, 0], SOLD))
    assert lines["Answer"].endswith("and sites that did not trade were curtailed more.")
    assert lines["Bystanders"] == (
        "2 curtailable sites did not trade. In all they were curtailed 2.4 MWh, against 2.0 MWh "
        "under the master list. The worst off, idle, lost 0.500 MWh more."
    )


def test_a_market_that_cost_more_says_so():
    lines = told(market=run(90, [4, 2, 0, 0, 0], [0, 0, 0, 3, 0]))
    assert lines["Answer"].endswith("Trading raised the cost of relief by £60.")
    assert lines["Energy"].endswith("3.0 MWh was lost.")


def test_a_saving_in_money_does_not_hide_a_loss_of_energy():
    lines = told(market=run(90, SPARED, [0, 0, 0, 5, 0]))
    assert lines["Answer"].endswith("by 60%, but gave up 1.0 MWh more energy.")


def test_a_day_with_no_trades_or_no_overload_claims_nothing():
    same = run(100, [4, 2, 0, 0, 0])
    assert told(master=same, market=same, **NO_TRADES)["Answer"].startswith("Nothing was traded")
    quiet = dict.fromkeys(("uncontrolled", "master", "market"), run(100))
    assert told(**quiet, **NO_TRADES)["Answer"].startswith("No limit is passed")
