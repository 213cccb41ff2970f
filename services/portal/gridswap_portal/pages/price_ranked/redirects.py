"""A link to a page that only trading has leads to the page that takes its place."""

from fastapi import APIRouter, Response

from gridswap_contracts.fields import Day
from gridswap_portal.kit.visit import Member

IN_PLACE_OF = {
    "/opportunities": "/rankings",
    "/orders": "/offers",
    "/orders/file": "/offers/file",
    "/orders/standing": "/offers",
    "/orders/standing/new": "/offers/new",
    "/trades": "/calls",
    "/market-results": "/rankings",
    "/operator/market": "/rankings",
    "/dno/traded-lists": "/rankings",
}

routes = APIRouter()


async def lead_on(visit: Member, day: Day | None = None) -> Response:
    return visit.redirect(IN_PLACE_OF[visit.request.url.path], day=day)


for _path in IN_PLACE_OF:
    routes.add_api_route(_path, lead_on)
