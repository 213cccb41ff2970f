from datetime import timedelta

import pytest

from gridswap.market.headroom import curtailable_part_w, is_unavailable, room_w
from gridswap_contracts.values import Asset, Contract, Span
from gridswap_contracts.vocabulary import Activity, ContractType, Role, Unit
from tests.harness.market import NOON


def contract(kind, role, value_w):
    """The site may export 100 W and import 30 W."""
    return Contract(kind, "SITE", "Site", kind, role, Unit.KW, value_w, 100, 30, 0, 0, True)


FLEXIBLE = contract(ContractType.FLEXIBLE, Role.SELLER, 500)
SOLAR = contract(ContractType.GENERATION, Role.BUYER, 80)


@pytest.mark.parametrize(
    ("activity", "baseline_w", "expected_w"),
    [
        (Activity.GENERATION_TURN_DOWN, 60, 60),
        (Activity.GENERATION_TURN_DOWN, -10, 0),
        (Activity.DEMAND_TURN_UP, 60, 90),
        (Activity.GENERATION_TURN_UP, 60, 40),
        (Activity.DEMAND_TURN_DOWN, -10, 10),
        (Activity.DEMAND_TURN_UP, None, 130),
        (Activity.GENERATION_TURN_DOWN, 9000, 130),
    ],
)
def test_a_second_contract_adds_no_room(activity, baseline_w, expected_w):
    assert room_w([FLEXIBLE], activity, baseline_w) == expected_w
    assert room_w([FLEXIBLE, SOLAR], activity, baseline_w) == expected_w


@pytest.mark.parametrize(
    ("activity", "baseline_w", "expected_w"),
    [
        (Activity.GENERATION_TURN_DOWN, None, 50),
        (Activity.DEMAND_TURN_UP, 20, 20),
        (Activity.DEMAND_TURN_UP, 0, 0),
        (Activity.DEMAND_TURN_UP, None, 20),
        (Activity.GENERATION_TURN_UP, 20, 0),
    ],
)
def test_a_move_is_curtailable_by_what_it_does_and_not_by_its_label(
    activity, baseline_w, expected_w
):
    assert curtailable_part_w([FLEXIBLE, SOLAR], activity, 50, baseline_w) == expected_w
    assert curtailable_part_w([FLEXIBLE], activity, 50, baseline_w) == 0


@pytest.mark.parametrize(
    ("start", "end", "expected"), [(-30, 0, False), (-30, 1, True), (29, 31, True), (30, 60, False)]
)
def test_any_overlap_makes_a_whole_period_unavailable(start, end, expected):
    span = Span(*(NOON + timedelta(minutes=minutes) for minutes in (start, end)))
    assert is_unavailable(Asset("S", "S", "O", "O", unavailable=(span,)), NOON) is expected
