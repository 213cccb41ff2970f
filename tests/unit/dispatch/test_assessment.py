from gridswap.market.traded_list import traded_list
from gridswap_contracts.safeguards import SellerLimit, UnforecastConstraint
from gridswap_contracts.vocabulary import Direction, MeritModel
from gridswap_dispatch.rules.assessment import assess, limits_w
from gridswap_dispatch.rules.holds import Hold
from gridswap_dispatch.rules.limits import Ability
from gridswap_dispatch.rules.plan import Plan
from tests.harness.agreed import trade
from tests.harness.market import at, buyer, master_of, seller

MASTER = master_of([buyer("A"), buyer("B"), seller("S"), seller("T")])
ROWS = traded_list(MASTER, [trade("A", "S"), trade("B", "T")], MeritModel.D)
PLAN = Plan(ROWS, forecast_w={"C1": 5})
PLAN.resources |= {"C1": frozenset("AS"), "C2": frozenset("BT")}


def test_a_seller_counts_for_less_while_it_rests_is_held_or_gives_a_part():
    held = [Hold("S", PLAN.sellers["S"].activity, 500_000, at(30))]
    assert limits_w(PLAN, {"S": Ability(most_w=0), "T": Ability()}, ()) == {"S": 0}
    assert limits_w(PLAN, {}, held) == {"S": 500_000}
    assert limits_w(PLAN, {"S": Ability(gives_percent=70)}, held) == {"S": 350_000}


def test_only_a_constraint_that_is_not_forecast_in_its_direction_is_reported():
    assert assess(None, PLAN, {}, {"C1": 9}, None, at(0)) is None
    assert assess(None, PLAN, {}, {"C1": -9, "C2": 9}, None, at(0)).unforecast == (
        UnforecastConstraint("C1", Direction.EXCESS_DEMAND, ("A", "S")),
        UnforecastConstraint("C2", Direction.EXCESS_GENERATION, ("B", "T")),
    )


def test_an_assessment_is_sent_when_it_changes_and_again_for_each_period():
    first = assess(None, PLAN, {"S": 0}, {}, None, at(0))
    assert assess(first, PLAN, {"S": 0}, {}, None, at(29)) is None
    assert assess(first, PLAN, {"S": 0}, {}, None, at(30)).period_start == at(30)
    over = assess(first, PLAN, {}, {}, None, at(0))
    assert over.limits == ()
    assert over.version > first.version


def test_sellers_that_a_walk_did_not_reach_keep_their_limits():
    first = assess(None, PLAN, {"S": 0, "T": 0}, {}, None, at(0))
    assert assess(first, PLAN, {}, {}, {"B", "T"}, at(1)).limits == (SellerLimit("S", 0),)
