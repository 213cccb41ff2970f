"""Units: an owner asks for products and capacities, and the operator decides."""

import asyncio

from fastapi import APIRouter, Response

from gridswap import wording
from gridswap.errors import NotFoundError
from gridswap_contracts.fields import Id
from gridswap_contracts.reserve_market import ReserveUnit
from gridswap_contracts.vocabulary import CallerRole
from gridswap_portal.kit.visit import After, Trader
from gridswap_portal.pages.reserve import typed
from gridswap_portal.pages.reserve.days import trading_day

routes = APIRouter(prefix="/units")


@routes.get("")
async def show_units(visit: Trader, show: str = "", after: After = 0) -> Response:
    awaiting = True if show == "awaiting" else None
    page = await visit.api.page(ReserveUnit, "/reserve/units", awaiting=awaiting, after=after)
    return await visit.render("reserve/units.html", page=page, show=show if awaiting else "")


@routes.api_route("/qualification", methods=["GET", "POST"])
async def qualify_unit(visit: Trader, unit: Id) -> Response:
    market, units = await asyncio.gather(
        trading_day(visit, None), visit.api.every(ReserveUnit, "/reserve/units")
    )
    found = next((each for each in units if each.unit == unit), None)
    if found is None:
        raise NotFoundError(f"{unit} is not a qualified asset that you may see")
    if visit.request.method == "POST":
        with visit.form as form:
            mw = {p: mw for p, mw in typed.mw_by_product(form, market.products).items() if mw}
            deciding = visit.member.role is CallerRole.OPERATOR
            if not (mw or deciding or form.faults):
                form.refuse("enter the MW of at least one product")
            for product, wanted in mw.items():
                if found.capacity_mw is not None and wanted > found.capacity_mw:
                    most = wording.mw(found.capacity_mw)
                    form.refuse(f"the asset's capacity is only {most}", f"mw_{product}")
            if not form.faults:
                path = "/reserve/unit-decisions" if deciding else "/reserve/unit-requests"
                await visit.api.send(path, {"unit": unit, "mw": mw, **form.fields("note")})
                done = f"Qualified {unit} for" if deciding else f"Asked to qualify {unit} for"
                return visit.redirect("/reserve/units", f"{done} {wording.mw_by_product(mw)}.")
    return await visit.render("reserve/qualification.html", market=market, unit=found)
