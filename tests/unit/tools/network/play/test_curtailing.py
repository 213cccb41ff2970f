"""One list, several meshed constraints."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from gridswap_tools.network.play.curtailing import Lot, curtailed_w


def cuts(lots, flows, limit=1000):
    listed = [Lot(sign, room, np.array(factors, float)) for sign, room, factors in lots]
    return curtailed_w(listed, np.array(flows, float), np.full(len(flows), float(limit)))


def test_the_list_is_cut_in_order_by_each_sites_factor():
    assert cuts([(1, 100, [0.5]), (1, 400, [0.25]), (1, 900, [1])], [1100]) == [100, 200, 0]


def test_a_site_that_cannot_relieve_the_overload_is_passed():
    lots = [(1, 500, [0]), (1, 500, [-0.5]), (-1, 500, [1]), (1, 500, [1])]
    assert cuts(lots, [1100]) == [0, 0, 0, 100]
    assert cuts(lots, [-1100]) == [0, 0, 100, 0]


def test_a_cut_is_released_when_one_further_down_does_its_job():
    assert cuts([(1, 500, [1, 0]), (1, 500, [0.5, 1])], [1100, 1120]) == [40, 120]


def test_a_cut_that_loads_another_constraint_is_followed_by_a_cut_for_that_one():
    assert cuts([(1, 500, [0, 1]), (1, 500, [1, -0.5])], [1200, 950]) == [50, 200]


def test_an_overload_that_the_list_cannot_clear_takes_all_of_it():
    assert cuts([(1, 100, [1]), (1, 50, [0.5])], [2000]) == [100, 50]


FACTORS = st.lists(st.sampled_from([0, 0.05, 0.25, 0.5, 1]), min_size=3, max_size=3)


@settings(max_examples=200)
@given(
    st.lists(st.tuples(st.just(1), st.integers(1, 300), FACTORS), min_size=1, max_size=6),
    st.lists(st.integers(900, 1400), min_size=3, max_size=3),
)
def test_every_limit_that_can_be_met_is_met_and_no_cut_is_needless(lots, flows):
    factors = np.array([each for _, _, each in lots], float)
    made = cuts(lots, flows)
    left = flows - np.array(made) @ factors
    least = flows - np.array([room for _, room, _ in lots]) @ factors
    assert (left <= np.maximum(least, 1000) + 1e-6).all()
    for cut, (_, room, _), own in zip(made, lots, factors, strict=True):
        assert 0 <= cut <= room
        assert cut == 0 or ((left + 2 * own > 1000) & (own > 0)).any()
