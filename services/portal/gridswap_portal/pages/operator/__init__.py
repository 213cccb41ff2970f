"""The market operator's pages."""

from fastapi import APIRouter

from gridswap_portal.pages.operator import (
    dispatch,
    disputes,
    market,
    monitoring,
    performance,
    records,
    simulation,
)

routes = APIRouter(prefix="/operator")
for _area in (market, dispatch, performance, monitoring, disputes, records, simulation):
    routes.include_router(_area.routes)
