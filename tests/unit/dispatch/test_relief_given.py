from datetime import timedelta
from fractions import Fraction

from gridswap_contracts.safeguards import MeteredMove
from gridswap_contracts.values import Instruction, Share
from gridswap_contracts.vocabulary import Activity, InstructionSource
from gridswap_dispatch.rules.relief_given import (
    Told,
    latest_reading,
    level_at,
    moves_of,
    observed,
    timeline,
)
from tests.harness.market import TURN_DOWN, at

HOUR = timedelta(hours=1)


def told(minute, watts, heard=None, until=60, activity=TURN_DOWN):
    shares, source = (Share("S", watts),), InstructionSource.AUTOMATIC
    instruction = Instruction("i", "S", 1, at(minute), activity, shares, at(until), source)
    return Told(instruction, None if heard is None else at(heard))


def metered(start, end, watts):
    return MeteredMove("S", at(start), at(end), watts)


def test_each_seller_counts_by_its_factor_until_its_instruction_or_the_observation_runs_out():
    sizes = observed([(at(0), 900), (at(10), 700)], HOUR)
    sellers = {
        "A": moves_of([told(0, 400, heard=1, until=30)], [metered(0, 5, -300)]),
        "B": moves_of([told(0, 200)], []),
    }
    assert timeline(sizes, sellers, {"A": Fraction(1, 2)}, at(-5), at(80)) == [
        (at(-5), None, 0, 0, None),
        (at(0), 900, 400, 0, 150),
        (at(1), 900, 400, 200, 150),
        (at(5), 900, 400, 200, None),
        (at(10), 700, 400, 200, None),
        (at(30), 700, 200, 0, None),
        (at(60), 700, 0, 0, None),
        (at(70), None, 0, 0, None),
    ]


def test_a_move_that_loads_the_constraint_is_negative_relief():
    sizes = observed([(at(0), -900), (at(5), 900)], HOUR)
    sellers = {"A": moves_of([told(0, 400, activity=Activity.GENERATION_TURN_UP)], [])}
    assert [point[:3] for point in timeline(sizes, sellers, {}, at(1), at(9))] == [
        (at(1), 900, 400),
        (at(5), 900, -400),
    ]


def test_a_fast_feed_gives_a_bounded_timeline_that_ends_on_the_latest_size():
    sizes = observed([(at(0, second), second) for second in range(1, 596)], HOUR)
    points = timeline(sizes, {}, {}, at(0), at(10))
    assert (len(points), points[-1].needed_w) == (61, 595)


def test_a_seller_that_has_not_acknowledged_its_stop_is_taken_to_be_running():
    moves = moves_of([told(0, 400, heard=0), told(5, 0)], [])
    assert (level_at(moves.instructed, at(6)), level_at(moves.acknowledged, at(6))) == (0, -400)


def test_a_reading_is_compared_with_what_was_instructed_in_its_interval():
    moves = moves_of([told(2, 500), told(6, 900)], [metered(0, 5, -250)])
    assert latest_reading(moves, at(7)) == ((at(0), at(5), -250), -300)


def test_a_reading_that_is_old_or_from_an_earlier_run_is_not_the_present_one():
    readings = [metered(0, 5, -500)]
    assert latest_reading(moves_of([told(0, 500)], readings), at(40)) is None
    assert latest_reading(moves_of([told(0, 500), told(5, 0), told(8, 9)], readings), at(9)) is None


def test_a_correction_in_other_intervals_replaces_only_its_own_minutes():
    moves = moves_of([], [metered(0, 30, -500), metered(10, 15, -100)])
    assert moves.metered == [(at(0), at(10), -500), (at(10), at(15), -100), (at(15), at(30), -500)]
