"""Market monitoring: a month's signs of bad faith or bad plant, and the controls to lift them."""

import asyncio

from fastapi import APIRouter, Response

from gridswap.market.calendar import month_of
from gridswap_contracts.curtailment_market import RelatedPartyTrade
from gridswap_contracts.dispatch import FailureRecord, SuspensionRecord
from gridswap_contracts.fields import Month
from gridswap_contracts.values import BaselineWarning
from gridswap_portal.kit.api import part
from gridswap_portal.kit.visit import After, Operator, Visit

PAGE = "/operator/monitoring"

# Four lists share the page.
ROWS_PER_PART = 2

routes = APIRouter(prefix="/monitoring")


@routes.get("")
async def show_monitoring(
    visit: Operator, month: Month | None = None, after_trade: After = 0, after_warning: After = 0
) -> Response:
    month, api = month or month_of(visit.now), visit.api
    suspensions, failures, warnings, trades = await asyncio.gather(
        part(_suspensions(visit, month)),
        part(api.every(FailureRecord, "/failures", month=month)),
        part(
            api.page(
                BaselineWarning,
                "/baseline-warnings",
                month=month,
                after=after_warning,
                limit=ROWS_PER_PART,
            )
        ),
        part(
            api.page(
                RelatedPartyTrade,
                "/related-party-trades",
                month=month,
                after=after_trade,
                limit=ROWS_PER_PART,
            )
        ),
    )
    return await visit.render(
        "operator/monitoring.html",
        month=month,
        suspensions=suspensions,
        failures=failures,
        warnings=warnings,
        trades=trades,
    )


@routes.post("/failure-lifts")
async def lift_failure(visit: Operator, month: Month | None = None) -> Response:
    with visit.form as form:
        path = f"/failures/{form['failure_id']}/lift"
        lifted = await visit.api.post(FailureRecord, path)
        return visit.redirect(PAGE, f"{lifted.resource_name} counts in full again.", month=month)
    return await show_monitoring(visit, month)


@routes.post("/suspension-lifts")
async def lift_suspension(visit: Operator, month: Month | None = None) -> Response:
    with visit.form as form:
        asset = form.fields("resource_id")
        lifted = await visit.api.post(SuspensionRecord, "/suspension-lifts", asset)
        return visit.redirect(PAGE, f"{lifted.resource_name} may offer again.", month=month)
    return await show_monitoring(visit, month)


async def _suspensions(visit: Visit, month: str) -> list[SuspensionRecord]:
    """Returns those still in force, whenever they began, and those that touched the month."""
    return [
        each
        for each in await visit.api.every(SuspensionRecord, "/suspensions")
        if not each.lifted_at or month_of(each.suspended_at) <= month <= month_of(each.lifted_at)
    ]
