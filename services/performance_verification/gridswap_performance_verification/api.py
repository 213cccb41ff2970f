"""Baselines and readings from participants."""

from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from gridswap.tokens import CallerRole
from gridswap.web.access import ThisNode, Trader, check_owner
from gridswap_contracts.message import Strict
from gridswap_contracts.metering import ReadingsTaken
from gridswap_contracts.values import Baseline
from gridswap_performance_verification import handlers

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


@routes.post("/readings", status_code=204)
async def upload_readings(node: ThisNode, caller: Trader, body: ReadingsTaken) -> None:
    async with node.store.write() as work:
        await check_owner(work.db, caller, (series.resource_id for series in body.series))
        await handlers.on_readings(work, body)
