"""The operator's view of a day: closing its gate, how its clearing went, and its result files."""

from fastapi import APIRouter, Response

from gridswap_contracts.fields import Day, Id
from gridswap_portal.kit.visit import Operator
from gridswap_portal.pages.reserve.days import trading_day

routes = APIRouter(prefix="/auction")


@routes.get("")
async def show_auction(visit: Operator, day: Day | None = None) -> Response:
    return await visit.render("reserve/auction.html", market=await trading_day(visit, day))


@routes.post("/closure")
async def close_gate(visit: Operator, day: Day) -> Response:
    with visit.form as form:
        await visit.api.send("/reserve/gate-closures", {"day": day, **form.fields("auction")})
        return visit.redirect("/reserve/auction", "Closed the gate.", day=day)
    return await show_auction(visit, day)


@routes.post("/retry")
async def clear_again(visit: Operator, day: Day) -> Response:
    with visit.form as form:
        await visit.api.send("/reserve/clearing-retries", {"day": day, **form.fields("auction")})
        return visit.redirect("/reserve/auction", "Started the clearing again.", day=day)
    return await show_auction(visit, day)


@routes.get("/results.csv")
async def download_results(visit: Operator, day: Day, auction: Id, name: Id) -> Response:
    return await visit.api.download("/reserve/result-file.csv", day=day, auction=auction, name=name)
