"""The ANM's feeds and results over HTTP, for a network operator that does not use AMQP."""

from fastapi import APIRouter, Request

from gridswap.market.calendar import day_end, day_start
from gridswap.web.access import Dno, DnoOrOperator, ThisNode
from gridswap.web.feeds import body_of, take_as_message
from gridswap.web.paging import Page, Paged
from gridswap_anm_gateway import store
from gridswap_contracts import anm
from gridswap_contracts.fields import Day

routes = APIRouter(prefix="/v1/anm")


@routes.post("/merit-orders", status_code=204, openapi_extra=body_of(anm.MeritOrderIssued))
async def send_merit_order(node: ThisNode, caller: Dno, request: Request) -> None:
    await take_as_message(node, caller, request, anm.MeritOrderIssued)


@routes.post("/look-aheads", status_code=204, openapi_extra=body_of(anm.LookAheadIssued))
async def send_look_ahead(node: ThisNode, caller: Dno, request: Request) -> None:
    await take_as_message(node, caller, request, anm.LookAheadIssued)


@routes.post("/observations", status_code=204, openapi_extra=body_of(anm.ConstraintObserved))
async def send_observation(node: ThisNode, caller: Dno, request: Request) -> None:
    await take_as_message(node, caller, request, anm.ConstraintObserved)


@routes.post("/engagements", status_code=204, openapi_extra=body_of(anm.EngagementsReported))
async def send_engagements(node: ThisNode, caller: Dno, request: Request) -> None:
    await take_as_message(node, caller, request, anm.EngagementsReported)


@routes.get("/traded-lists")
async def list_traded_lists(
    node: ThisNode, _: DnoOrOperator, day: Day, window: Paged
) -> Page[anm.TradedListIssued]:
    async with node.store.read() as db:
        found = await store.last_sent(
            db, anm.TradedListIssued, day_start(day), day_end(day), *window
        )
    return Page.of(found, window)


@routes.get("/trades-reports")
async def list_trades_reports(
    node: ThisNode, _: DnoOrOperator, day: Day, window: Paged
) -> Page[anm.TradesReportIssued]:
    async with node.store.read() as db:
        found = await store.last_sent(
            db, anm.TradesReportIssued, day_start(day), day_end(day), *window
        )
    return Page.of(found, window)
