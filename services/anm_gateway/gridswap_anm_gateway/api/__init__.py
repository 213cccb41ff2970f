"""The ANM's feeds and results over HTTP, for a network operator that does not use AMQP."""

from fastapi import APIRouter, Request

from gridswap.market.calendar import day_end, day_start
from gridswap.runtime.envelope import Envelope
from gridswap.web.access import Dno, DnoOrOperator, ThisNode
from gridswap.web.audit import audit
from gridswap.web.paging import Page, Paged
from gridswap.web.uploads import FILE_BODY, Upload
from gridswap_anm_gateway import handlers, store
from gridswap_anm_gateway.api.feeds import body_of, take_as_message
from gridswap_contracts import anm, events
from gridswap_contracts.fields import Day
from gridswap_contracts.files import FileSummary
from gridswap_contracts.safeguards import AnmStatus

routes = APIRouter(prefix="/v1")


@routes.post("/anm/merit-orders", status_code=204, openapi_extra=body_of(anm.MeritOrderIssued))
async def send_merit_order(node: ThisNode, caller: Dno, request: Request) -> None:
    await take_as_message(node, caller, request, anm.MeritOrderIssued)


@routes.post("/anm/look-aheads", status_code=204, openapi_extra=body_of(anm.LookAheadIssued))
async def send_look_ahead(node: ThisNode, caller: Dno, request: Request) -> None:
    await take_as_message(node, caller, request, anm.LookAheadIssued)


@routes.post("/anm/sensitivities", status_code=204, openapi_extra=body_of(anm.SensitivitiesIssued))
async def send_sensitivities(node: ThisNode, caller: Dno, request: Request) -> None:
    await take_as_message(node, caller, request, anm.SensitivitiesIssued)


@routes.post("/anm/sensitivity-files", openapi_extra=FILE_BODY)
async def upload_sensitivities(node: ThisNode, caller: Dno, upload: Upload) -> FileSummary:
    """Replaces all earlier sensitivity factors with those in the file, from now on."""
    from gridswap_anm_gateway import layouts

    table = await upload.table(layouts.SENSITIVITIES)
    rows = layouts.sensitivities(table)
    async with upload.applying(node.store) as work:
        issue = anm.SensitivitiesIssued(
            timestamp=await store.stamp_for_now(work, events.SensitivitiesAccepted.topic), rows=rows
        )
        work.incoming = Envelope.around(issue)
        await handlers.on_sensitivities(work, issue)
        await audit(work, caller, "feed.sent", f"{issue.topic}, from a file of {len(rows)} rows")
    return upload.summary(table)


@routes.post("/anm/observations", status_code=204, openapi_extra=body_of(anm.ConstraintObserved))
async def send_observation(node: ThisNode, caller: Dno, request: Request) -> None:
    await take_as_message(node, caller, request, anm.ConstraintObserved)


@routes.post("/anm/engagements", status_code=204, openapi_extra=body_of(anm.EngagementsReported))
async def send_engagements(node: ThisNode, caller: Dno, request: Request) -> None:
    await take_as_message(node, caller, request, anm.EngagementsReported)


@routes.get("/anm/traded-lists")
async def list_traded_lists(
    node: ThisNode, _: DnoOrOperator, day: Day, window: Paged
) -> Page[anm.TradedListIssued]:
    async with node.store.read() as db:
        found = await store.last_sent(
            db, anm.TradedListIssued, day_start(day), day_end(day), *window
        )
    return Page.of(found, window)


@routes.get("/anm/rankings")
async def list_issued_rankings(
    node: ThisNode, _: DnoOrOperator, day: Day, window: Paged
) -> Page[anm.RankingIssued]:
    async with node.store.read() as db:
        found = await store.last_sent(db, anm.RankingIssued, day_start(day), day_end(day), *window)
    return Page.of(found, window)


@routes.get("/anm/trades-reports")
async def list_trades_reports(
    node: ThisNode, _: DnoOrOperator, day: Day, window: Paged
) -> Page[anm.TradesReportIssued]:
    async with node.store.read() as db:
        found = await store.last_sent(
            db, anm.TradesReportIssued, day_start(day), day_end(day), *window
        )
    return Page.of(found, window)


@routes.get("/anm-status")
async def show_anm_status(node: ThisNode, _: DnoOrOperator) -> AnmStatus:
    """Says when the last message from the ANM was accepted, and how long ago that was."""
    async with node.store.read() as db:
        return await store.anm_status(db, await node.store.clock.read(db))
