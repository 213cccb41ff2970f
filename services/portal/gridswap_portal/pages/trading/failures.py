"""A seller's own failures in a month, and its suspensions."""

import asyncio

from fastapi import APIRouter, Response

from gridswap.market.calendar import DAY, month_of, month_span
from gridswap.wording import long_month
from gridswap_contracts.dispatch import FailureRecord, SuspensionRecord
from gridswap_contracts.fields import Month
from gridswap_portal.kit.visit import After, Participant

routes = APIRouter()


@routes.get("/failures")
async def show_failures(
    visit: Participant, month: Month | None = None, after: After = 0
) -> Response:
    month = month or month_of(visit.now)
    start, end = month_span(month)
    failures, suspensions = await asyncio.gather(
        visit.api.page(FailureRecord, "/failures", month=month, after=after),
        visit.api.every(SuspensionRecord, "/suspensions"),
    )
    return await visit.render(
        "trading/failures.html",
        month_name=long_month(month),
        month_before=month_of(start - DAY),
        month_after=month_of(end),
        failures=failures,
        suspensions=[
            each for each in suspensions if not each.lifted_at or start <= each.suspended_at < end
        ],
    )
