"""What was sold on a day: a participant's own contracts, or everyone's for the operator."""

import asyncio

from fastapi import APIRouter, Response

from gridswap_contracts.fields import Day
from gridswap_contracts.reserve_market import ReserveContract, Share
from gridswap_portal.kit.visit import After, Trader
from gridswap_portal.pages.reserve.days import results_day
from gridswap_portal.pages.reserve.results import own_organisation

routes = APIRouter(prefix="/contracts")


@routes.get("")
async def show_contracts(
    visit: Trader, day: Day | None = None, unit: str = "", product: str = "", after: After = 0
) -> Response:
    market = await results_day(visit, day)
    query = {"day": market.day, "product": product, "organisation_id": own_organisation(visit)}
    page, shares = await asyncio.gather(
        visit.api.page(ReserveContract, "/reserve/contracts", **query, unit=unit, after=after),
        visit.api.every(Share, "/reserve/shares", **query, by="unit"),
    )
    return await visit.render(
        "reserve/contracts.html",
        market=market,
        page=page,
        unit=unit,
        product=product,
        sellers=sorted({unit, *(share.unit or "" for share in shares)} - {""}),
        shares=[share for share in shares if unit in ("", share.unit)],
    )
