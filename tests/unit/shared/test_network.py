from decimal import Decimal
from fractions import Fraction

import pytest

from gridswap.market.network import Factors, Network, Overload, rate
from gridswap_contracts.safeguards import SensitivityFactor

UP, DOWN = +1, -1
OUTER = Overload("OUTER", 5, {"A", "B", "C"})
INNER = Overload("INNER", 1, {"A", "B"})
IMPORT = Overload("IMPORT", -1, {"B", "D"})


def network(*factors):
    listed = (SensitivityFactor(*pair, Decimal(factor)) for *pair, factor in factors)
    return Network([OUTER, INNER, IMPORT, Overload("ENDED", 0, {"A"})], Factors(listed))


def test_the_constraint_with_the_fewest_resources_comes_first():
    assert list(network().overloads) == ["IMPORT", "INNER", "OUTER"]


@pytest.mark.parametrize(
    ("resource", "movement", "factors", "loaded"),
    [
        ("A", DOWN, [], None),
        ("A", UP, [], "INNER"),
        ("B", DOWN, [], "IMPORT"),
        ("B", DOWN, [("IMPORT", "B", "0")], None),
        ("B", DOWN, [("IMPORT", "B", "-0.2")], None),
        ("A", DOWN, [("OUTER", "A", "-0.2")], "OUTER"),
        ("UNLISTED", UP, [], None),
    ],
)
def test_a_move_loads_a_constraint_by_its_direction_and_its_factor(
    resource, movement, factors, loaded
):
    assert network(*factors).loaded_by(resource, movement) == loaded


def test_with_safeguards_a_trade_covers_every_constraint_of_its_direction():
    assert network().to_cover("OUTER", safeguards=False) == [OUTER]
    assert network().to_cover("OUTER", safeguards=True) == [OUTER, INNER]


@pytest.mark.parametrize(
    ("buyer", "seller", "expected"),
    [
        ("1", "1/10", 10),
        ("1/2", "1", Fraction(1, 2)),
        ("1 1", "1 1/4", 4),
        ("1 0", "1 0", 1),
        ("1 -1/2", "1 0", 1),
        ("1 1", "1 0", None),
        ("1", "-1/2", None),
        ("0", "1", None),
    ],
)
def test_the_rate_is_the_highest_over_the_constraints_that_the_buyer_escapes(
    buyer, seller, expected
):
    assert rate(*([*map(Fraction, side.split())] for side in (buyer, seller))) == expected
