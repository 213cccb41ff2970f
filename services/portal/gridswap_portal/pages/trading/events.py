"""Each dispatch event, minute by minute against its baseline."""

import asyncio

from fastapi import APIRouter, Response

from gridswap_contracts.asset_totals import AssetEvents
from gridswap_contracts.curtailment_market import DispatchEvent
from gridswap_portal.front_door.services import ServiceDownError
from gridswap_portal.kit.api import part
from gridswap_portal.kit.visit import After, Participant
from gridswap_portal.pages.trading import pictures
from gridswap_portal.pages.trading.own_assets import own_assets
from gridswap_portal.pages.trading.portfolio import Scoped, is_summed

EVENTS_PER_PAGE = 2

routes = APIRouter(prefix="/events")


@routes.get("")
async def show_events(visit: Participant, scope: Scoped, after: After = 0) -> Response:
    scope = scope.or_on(visit.today)
    totals, assets = await asyncio.gather(
        part(visit.api.every(AssetEvents, "/dispatch-events-by-asset", **scope.query)),
        own_assets(visit),
    )
    context = {"scope": scope, "totals": totals, "assets": assets}
    if isinstance(totals, ServiceDownError) or is_summed(
        [each.events for each in totals], EVENTS_PER_PAGE
    ):
        return await visit.render("trading/events.html", events=None, **context)
    events = await visit.api.page(
        DispatchEvent, "/dispatch-events", **scope.query, after=after, limit=EVENTS_PER_PAGE
    )
    if after + len(events.items) >= sum(each.events for each in totals):
        events = events.model_copy(update={"next": None})
    return await visit.render(
        "trading/events.html", events=events, against_baseline=pictures.against_baseline, **context
    )


@routes.get("/export.csv")
async def export_events(visit: Participant, scope: Scoped) -> Response:
    return await visit.api.download("/dispatch-events.csv", **scope.or_on(visit.today).query)


@routes.get("/minutes.csv")
async def download_minutes(visit: Participant, scope: Scoped) -> Response:
    return await visit.api.download("/performance.csv", **scope.or_on(visit.today).query)
