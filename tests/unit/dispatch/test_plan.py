from hypothesis import given
from hypothesis import strategies as st

from gridswap_contracts.values import ListRow, Sale
from gridswap_dispatch.rules.holds import Hold, held_calls
from gridswap_dispatch.rules.plan import Plan
from gridswap_dispatch.rules.sellers import sellers_in
from gridswap_dispatch.rules.walk import Need, calls
from tests.harness.market import TURN_DOWN, at, buyer, master_of, seller

NAMES = "ABSTUV"
MASTER = master_of([(buyer if name in "AB" else seller)(name) for name in NAMES])
ROWS = [
    ListRow(
        each, each.value_w, True, Sale("C", TURN_DOWN, 250_000) if each.role == "Seller" else None
    )
    for each in MASTER.contracts
]
resources = st.frozensets(st.sampled_from(NAMES))


@given(
    st.permutations(ROWS),
    st.lists(st.tuples(st.integers(-1000, 6000), resources), max_size=4),
    st.dictionaries(st.sampled_from("STUV"), st.sampled_from([0, 500_000]), max_size=2),
    resources,
)
def test_a_walk_for_some_resources_calls_them_just_as_a_walk_of_everything_does(
    rows, constraints, held_w, among
):
    holds = [Hold(name, TURN_DOWN, volume_w, at(30)) for name, volume_w in held_w.items()]
    needs = [Need(kw * 1000, own) for kw, own in constraints]
    everything = calls(rows, needs, held_calls(holds, sellers_in(rows)))

    plan = Plan(rows, (), {})
    plan.resources |= {str(n): need.resource_ids for n, need in enumerate(needs)}
    sizes_w = {str(n): need.size_w for n, need in enumerate(needs)}
    assert plan.wanted(sizes_w, holds) == {call.resource_id: [call] for call in everything}
    assert plan.wanted(sizes_w, holds, among) == {
        call.resource_id: [call] for call in everything if call.resource_id in among
    }
