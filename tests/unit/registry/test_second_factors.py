from base64 import b32encode
from datetime import UTC, datetime, timedelta

import pytest

from gridswap_registry.rules.second_factors import is_timed, new_recovery_codes, step_of

# The example of RFC 6238, cut to six digits.
SECRET, CODE = b32encode(b"12345678901234567890").decode(), "081804"
THEN, STEP = datetime.fromtimestamp(1111111109, UTC), 1111111109 // 30


@pytest.mark.parametrize(
    ("seconds", "step"), [(-60, None), (-29, STEP), (-59, STEP), (30, STEP), (31, None)]
)
def test_a_code_is_right_in_its_own_step_and_those_beside_it(seconds, step):
    assert step_of(CODE, SECRET, THEN + timedelta(seconds=seconds)) == step


def test_a_code_is_not_right_once_its_step_or_a_later_one_was_used():
    steps = [step_of(CODE, SECRET, THEN, after=STEP + each) for each in (-1, 0, 1)]
    assert steps == [STEP, None, None]


def test_a_code_may_be_typed_as_an_app_shows_it():
    assert step_of(" 081 804", SECRET, THEN) == STEP


@pytest.mark.parametrize("typed", ["", "81804", "0818040", "é81804"])
def test_other_text_is_only_a_wrong_code(typed):
    assert step_of(typed, SECRET, THEN) is None


def test_recovery_codes_differ_and_never_pass_for_timed_ones():
    codes = new_recovery_codes()
    assert len(set(codes)) == 10
    assert not any(map(is_timed, codes))
