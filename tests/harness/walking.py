"""These walk a period's list or rankings as dispatch does."""

from gridswap.market.network import Network, Overload
from gridswap_dispatch.rules.holds import Hold
from gridswap_dispatch.rules.plan import Plan
from tests.harness.market import at


def wanted(plan, *needs, held=(), **others):
    """Each need is a size in watts and its resources. They are named C1, C2 and so on."""
    overloads = [Overload(f"C{n}", size_w, set(own)) for n, (size_w, own) in enumerate(needs, 1)]
    holds = [Hold(call.contract_id, call.activity, call.volume_w, at(30)) for call in held]
    return plan.wanted(Network(overloads, plan.factors), holds, **others)


def listed_calls(rows, *needs, held=()):
    return wanted(Plan(rows), *needs, held=held).calls


def ranked_calls(rankings, *sizes_w, held=()):
    plan = Plan((), rankings)
    resources = (plan.ranked_on(ranking.constraint_id) for ranking in rankings)
    return wanted(plan, *zip(sizes_w, resources, strict=True), held=held).calls
