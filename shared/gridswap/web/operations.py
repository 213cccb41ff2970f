"""The routes that every service has for the people who run it."""

from functools import cache
from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse

from gridswap.runtime import parked
from gridswap.runtime.progress import Progress, progress
from gridswap.web.access import Operator, ThisNode
from gridswap.web.audit import audit
from gridswap.web.paging import Page, Paged, RowId
from gridswap_contracts.answers import ParkedMessage

routes = APIRouter()
simulation_routes = APIRouter()


@routes.get("/healthz")
async def health() -> dict[str, bool]:
    """The process is alive. A restart would not fix a lost database, so that is not checked."""
    return {"alive": True}


@routes.get("/readyz")
async def readiness(node: ThisNode, only: Literal["database"] | None = None) -> Response:
    """Requests need only the database, and plant must be stoppable while the broker is down."""
    parts = await node.readiness()
    ready = parts[only] if only else all(parts.values())
    return JSONResponse(parts, 200 if ready else 503)


@routes.get("/metrics", include_in_schema=False)
async def metrics(node: ThisNode) -> Response:
    return Response(await node.scrape(), media_type="text/plain; version=0.0.4")


@cache
def parked_routes(service: str) -> APIRouter:
    parked_routes = APIRouter(prefix=f"/v1/parked-messages/{service}")

    @parked_routes.get("", name=f"list_parked_messages_of_{service}")
    async def listed(node: ThisNode, _: Operator, window: Paged) -> Page[ParkedMessage]:
        async with node.store.read() as db:
            found = await parked.listed(db, *window)
        return Page.of([(message.parked_id, message) for message in found], window)

    @parked_routes.post("/{parked_id}/replay", status_code=204, name=f"replay_message_of_{service}")
    async def replay(node: ThisNode, caller: Operator, parked_id: RowId) -> None:
        async with node.store.write() as work:
            await audit(
                work, caller, "message.replayed", f"Parked message {parked_id} of {service}"
            )
            refusal = await node.inbox.replay(work, parked_id)
        if refusal:
            raise refusal

    return parked_routes


@simulation_routes.get("/simulation/progress")
async def simulation_progress(node: ThisNode) -> Progress:
    return await progress(node.store, node.worker)
