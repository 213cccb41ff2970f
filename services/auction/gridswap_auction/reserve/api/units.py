"""An owner asks for a unit's products and capacities, and the market operator grants them."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from gridswap.errors import ConflictError, NotFoundError, RefusedError
from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.tokens import Caller
from gridswap.web.access import Operator, ThisNode, Trader, own_organisation
from gridswap.web.audit import audit
from gridswap.web.paging import Page, Paged
from gridswap.wording import mw_by_product
from gridswap_auction.reserve.api.requests import InForce
from gridswap_auction.reserve.rules.qualification import check_within_capacity
from gridswap_auction.reserve.store import RESERVE_LOCK, units
from gridswap_contracts.events import ReserveUnitChanged
from gridswap_contracts.fields import Id, Prose
from gridswap_contracts.message import Strict
from gridswap_contracts.reserve import WholeMw
from gridswap_contracts.reserve_market import ReserveUnit

Capacities = dict[Id, Annotated[WholeMw, Field(ge=1)]]

routes = APIRouter()


class UnitRequest(Strict):
    unit: Id
    mw: Annotated[Capacities, Field(min_length=1)]
    """By product. It takes the place of any earlier request."""


class UnitDecision(Strict):
    unit: Id
    mw: Capacities
    """All that the unit may offer from now on, by product. If it is empty, nothing."""
    note: Prose | None = None


@routes.get("/units")
async def list_reserve_units(
    node: ThisNode,
    caller: Trader,
    window: Paged,
    awaiting: Annotated[bool | None, Query(description="Whether it awaits a decision.")] = None,
) -> Page[ReserveUnit]:
    """Lists every qualified asset, whether or not its owner has asked for a product."""
    async with node.store.read() as db:
        found = await units.listed(db, own_organisation(caller))
    return Page.cut((unit for unit in found if awaiting in (None, unit.awaiting_decision)), window)


@routes.post("/unit-requests")
async def request_reserve_products(
    node: ThisNode, caller: Trader, profile: InForce, body: UnitRequest
) -> ReserveUnit:
    """Requests products for a unit.

    What the unit was granted before stays in force until the operator decides.
    """
    products = [product for service in profile.services.values() for product in service.products]
    async with node.store.write(lock=RESERVE_LOCK) as work:
        unit = await _unit(work.db, caller, body.unit)
        if unknown := sorted(body.mw.keys() - products):
            raise RefusedError(
                f"mw: {unknown[0]} is not one of the products: {', '.join(products)}"
            )
        check_within_capacity(unit, body.mw)
        await units.save_request(work, body.unit, body.mw)
        await audit(
            work, caller, "reserve.unit.requested", f"{body.unit}: {mw_by_product(body.mw)}"
        )
        return await _announced(work, caller, body.unit)


@routes.post("/unit-decisions")
async def qualify_reserve_unit(node: ThisNode, caller: Operator, body: UnitDecision) -> ReserveUnit:
    """Decides a unit's qualification, which can be changed at any time.

    Baskets beyond it are left out when their gate closes.
    """
    async with node.store.write(lock=RESERVE_LOCK) as work:
        unit = await _unit(work.db, caller, body.unit)
        asked = unit.requested_mw
        if not asked:
            raise ConflictError(f"the owner of {body.unit} has not asked for any product")
        for product, mw in body.mw.items():
            if mw > asked.get(product, 0):
                raise RefusedError(
                    f"mw: {mw} MW of {product} is more than the {asked.get(product, 0)} MW that "
                    f"the owner of {body.unit} asked for"
                )
        check_within_capacity(unit, body.mw)
        await units.save_decision(work, body.unit, body.mw, body.note)
        await audit(work, caller, "reserve.unit.decided", f"{body.unit}: {mw_by_product(body.mw)}")
        return await _announced(work, caller, body.unit)


async def _unit(db: Db, caller: Caller, unit_id: str) -> ReserveUnit:
    for unit in await units.listed(db, own_organisation(caller), [unit_id]):
        return unit
    raise NotFoundError(f"{unit_id} is not a qualified asset that you may see")


async def _announced(work: UnitOfWork, caller: Caller, unit_id: str) -> ReserveUnit:
    unit = await _unit(work.db, caller, unit_id)
    await work.publish(ReserveUnitChanged(unit=unit))
    return unit
