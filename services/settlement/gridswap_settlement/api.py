"""The ledger, for the market operator."""

from fastapi import APIRouter

from gridswap.market.calendar import periods_of
from gridswap.web.access import Operator, ThisNode
from gridswap.web.paging import Page, Paged
from gridswap_contracts.fields import Day
from gridswap_contracts.values import Transfer
from gridswap_settlement import store

routes = APIRouter(prefix="/v1")


@routes.get("/ledger")
async def list_ledger(node: ThisNode, _: Operator, day: Day, window: Paged) -> Page[Transfer]:
    async with node.store.read() as db:
        return Page.of(await store.ledger(db, periods_of(day), window.after, window.limit), window)
