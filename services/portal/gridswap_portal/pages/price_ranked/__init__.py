"""The pages of price-ranked curtailment. They are served only in a market of that design."""

from fastapi import APIRouter

from gridswap_portal.pages.price_ranked import (
    calls,
    costs,
    offer_files,
    offer_list,
    offers,
    rankings,
    redirects,
)

routes = APIRouter()
for _area in (offer_list, offers, offer_files, rankings, calls, costs, redirects):
    routes.include_router(_area.routes)
