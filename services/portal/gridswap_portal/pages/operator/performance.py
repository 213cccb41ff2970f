"""What sellers delivered on a day, and the warnings about their data."""

import asyncio

from fastapi import APIRouter, Response

from gridswap_contracts.fields import Day
from gridswap_portal.kit.api import Json
from gridswap_portal.kit.visit import After, Operator

routes = APIRouter()


@routes.get("/performance")
async def show_performance(visit: Operator, day: Day | None = None, after: After = 0) -> Response:
    day = day or visit.today
    events, warnings, flagged = await asyncio.gather(
        visit.api.page(Json, "/dispatch-events", day=day, after=after),
        visit.api.every(Json, "/baseline-warnings", day=day),
        visit.api.every(Json, "/flagged-readings", day=day),
    )
    return await visit.render(
        "operator/performance.html", day=day, events=events, warnings=warnings, flagged=flagged
    )


@routes.get("/performance.csv")
async def export_performance(visit: Operator, day: Day) -> Response:
    return await visit.api.download("/performance.csv", day=day)
