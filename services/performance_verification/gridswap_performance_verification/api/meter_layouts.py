"""The layouts of meter files that the caller's organisation has had remembered."""

from fastapi import APIRouter

from gridswap.errors import NotFoundError
from gridswap.web.access import ThisNode, Trader
from gridswap.web.audit import audit
from gridswap.web.paging import Page, Paged
from gridswap_contracts.fields import Id
from gridswap_contracts.meter_files import RememberedLayout
from gridswap_performance_verification.store import meter_layouts

routes = APIRouter(prefix="/meter-layouts")


@routes.get("")
async def list_meter_layouts(
    node: ThisNode, caller: Trader, window: Paged
) -> Page[RememberedLayout]:
    async with node.store.read() as db:
        return Page.of(await meter_layouts.listed(db, caller.organisation_id, *window), window)


@routes.post("/{layout_id}/removal", status_code=204)
async def forget_meter_layout(node: ThisNode, caller: Trader, layout_id: Id) -> None:
    async with node.store.write() as work:
        if not await meter_layouts.forget(work.db, caller.organisation_id, layout_id):
            raise NotFoundError("your organisation has no such layout; it may have been forgotten")
        await audit(work, caller, "meter_layout.forgotten", layout_id)
