"""What sellers delivered on a day, and the warnings about their data."""

import asyncio

from fastapi import APIRouter, Response

from gridswap_contracts.curtailment_market import DispatchEvent
from gridswap_contracts.fields import Day
from gridswap_contracts.values import BaselineWarning, FlaggedReadings, SmallReadings
from gridswap_portal.kit.visit import After, Operator

EVENTS_PER_PAGE = 6

routes = APIRouter()


@routes.get("/performance")
async def show_performance(visit: Operator, day: Day | None = None, after: After = 0) -> Response:
    day = day or visit.today
    events, warnings, flagged, small = await asyncio.gather(
        visit.api.page(
            DispatchEvent, "/dispatch-events", day=day, after=after, limit=EVENTS_PER_PAGE
        ),
        visit.api.every(BaselineWarning, "/baseline-warnings", day=day),
        visit.api.every(FlaggedReadings, "/flagged-readings", day=day),
        visit.api.every(SmallReadings, "/small-readings", day=day),
    )
    return await visit.render(
        "operator/performance.html",
        day=day,
        events=events,
        warnings=warnings,
        flagged=flagged,
        small=small,
    )


@routes.get("/performance.csv")
async def export_performance(visit: Operator, day: Day) -> Response:
    return await visit.api.download("/performance.csv", day=day)
