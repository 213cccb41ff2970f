"""These routes show how each constraint stands now, and the relief that it is getting."""

from fastapi import APIRouter

from gridswap.web.access import DnoOrOperator, ThisNode
from gridswap.web.paging import Page, Paged
from gridswap_contracts.dispatch import ConstraintRelief, ConstraintStatus
from gridswap_contracts.fields import Id
from gridswap_dispatch import live

routes = APIRouter()


@routes.get("/constraint-statuses")
async def list_constraint_statuses(
    node: ThisNode, _: DnoOrOperator, window: Paged
) -> Page[ConstraintStatus]:
    """Lists every constraint that has been observed, or is forecast from this period on."""
    async with node.store.read() as db:
        now = await node.store.clock.read(db)
        found = await live.statuses(db, now, node.settings.rulebook)
    return Page.cut(found.values(), window)


@routes.get("/constraint-relief")
async def show_constraint_relief(
    node: ThisNode, _: DnoOrOperator, constraint_id: Id
) -> ConstraintRelief:
    """Gives the relief needed, instructed, acknowledged and metered, now and for two hours past."""
    async with node.store.read() as db:
        now = await node.store.clock.read(db)
        return await live.relief(db, now, node.settings.rulebook, constraint_id)
