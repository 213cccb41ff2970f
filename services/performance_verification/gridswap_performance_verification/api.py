"""Baselines and readings from participants, and the warnings about them."""

from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from gridswap.tokens import CallerRole
from gridswap.web.access import Operator, ThisNode, Trader, check_owner, own_resources
from gridswap.web.paging import Page, Paged
from gridswap_contracts.fields import Day
from gridswap_contracts.message import Strict
from gridswap_contracts.metering import ReadingsFlagged, ReadingsTaken
from gridswap_contracts.values import Baseline, BaselineWarning, FlaggedReadings
from gridswap_performance_verification import handlers
from gridswap_performance_verification.store import warnings

MAX_BASELINES = 50_000

routes = APIRouter(prefix="/v1")


class NewBaselines(Strict):
    baselines: Annotated[list[Baseline], Field(min_length=1, max_length=MAX_BASELINES)]


@routes.post("/baselines", status_code=204)
async def declare_baselines(node: ThisNode, caller: Trader, body: NewBaselines) -> None:
    async with node.store.write() as work:
        await check_owner(work.db, caller, (baseline.resource_id for baseline in body.baselines))
        # A seller who could choose its baseline after the event could choose its payment.
        may_be_late = caller.role is CallerRole.OPERATOR
        await handlers.declare_baselines(work, body.baselines, may_be_late=may_be_late)


@routes.post("/readings")
async def upload_readings(node: ThisNode, caller: Trader, body: ReadingsTaken) -> ReadingsFlagged:
    """Answers with any readings that are far above their site's capacity."""
    async with node.store.write() as work:
        await check_owner(work.db, caller, (series.resource_id for series in body.series))
        return ReadingsFlagged(flagged=tuple(await handlers.take_readings(work, body)))


@routes.get("/flagged-readings")
async def list_flagged_readings(
    node: ThisNode, caller: Trader, day: Day, window: Paged
) -> Page[FlaggedReadings]:
    async with node.store.read() as db:
        owned = await own_resources(db, caller)
        return Page.of(await warnings.flagged_on(db, day, owned, *window), window)


@routes.get("/baseline-warnings")
async def list_baseline_warnings(
    node: ThisNode, _: Operator, day: Day, window: Paged
) -> Page[BaselineWarning]:
    async with node.store.read() as db:
        return Page.of(await warnings.warnings_on(db, day, *window), window)
