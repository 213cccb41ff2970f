"""The first page, which says what to do next."""

from fastapi import APIRouter, Response

from gridswap_portal.kit.visit import Visitor

routes = APIRouter()


@routes.get("/")
async def show_home(visit: Visitor) -> Response:
    return await visit.render("home/welcome.html")
