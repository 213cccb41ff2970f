"""The routes that every service has for the people who run it."""

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse

from gridswap.runtime import parked
from gridswap.runtime.progress import Progress, progress
from gridswap.web.access import Operator, ThisNode
from gridswap.web.paging import Page, Paged, RowId

routes = APIRouter()
simulation_routes = APIRouter()


@routes.get("/healthz")
async def health() -> dict[str, bool]:
    """The process is alive. A restart would not mend a lost database, so that is not checked."""
    return {"alive": True}


@routes.get("/readyz")
async def readiness(node: ThisNode) -> Response:
    parts = await node.readiness()
    return JSONResponse(parts, 200 if all(parts.values()) else 503)


@routes.get("/v1/parked-messages")
async def list_parked_messages(
    node: ThisNode, _: Operator, window: Paged
) -> Page[parked.ParkedMessage]:
    async with node.store.read() as db:
        found = await parked.listed(db, *window)
    return Page.of([(message.parked_id, message) for message in found], window)


@routes.post("/v1/parked-messages/{parked_id}/replay", status_code=204)
async def replay_parked_message(node: ThisNode, _: Operator, parked_id: RowId) -> None:
    if refusal := await node.inbox.replay(parked_id):
        raise refusal


@simulation_routes.get("/simulation/progress")
async def simulation_progress(node: ThisNode) -> Progress:
    return await progress(node.store, node.worker)
