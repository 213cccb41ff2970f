"""What the network operator spends on each constraint: the signal for reinforcing it."""

from collections import defaultdict

from fastapi import APIRouter, Response

from gridswap.wording import long_month
from gridswap_contracts.price_ranked import ConstraintCost
from gridswap_portal.kit.visit import DnoOrOperator

routes = APIRouter()


@routes.get("/constraint-costs")
async def show_costs(visit: DnoOrOperator) -> Response:
    costs = await visit.api.every(ConstraintCost, "/constraint-costs")
    by_month, by_constraint = defaultdict(list), defaultdict(list)
    for cost in sorted(costs, key=lambda each: (each.month, each.cost_gbp), reverse=True):
        by_month[long_month(cost.month)].append(cost)
        by_constraint[cost.constraint_id].append(cost)
    dearest_first = sorted(by_constraint.values(), key=lambda own: -sum(c.cost_gbp for c in own))
    return await visit.render(
        "price_ranked/costs.html", costs=costs, by_month=by_month, by_constraint=dearest_first
    )


@routes.get("/constraint-costs.csv")
async def export_costs(visit: DnoOrOperator) -> Response:
    return await visit.api.download("/constraint-costs.csv")
