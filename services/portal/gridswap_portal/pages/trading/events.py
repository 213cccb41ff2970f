"""Each dispatch event, minute by minute against its baseline."""

import asyncio

from fastapi import APIRouter, Response

from gridswap_contracts.curtailment_market import DispatchEvent
from gridswap_contracts.fields import Day
from gridswap_portal.kit.api import part
from gridswap_portal.kit.visit import After, Participant
from gridswap_portal.pages.trading import pictures
from gridswap_portal.pages.trading.own_assets import own_assets

EVENTS_PER_PAGE = 8

routes = APIRouter(prefix="/events")


@routes.get("")
async def show_events(
    visit: Participant, day: Day | None = None, resource_id: str = "", after: After = 0
) -> Response:
    day = day or visit.today
    query = {"day": day, "resource_id": resource_id, "after": after, "limit": EVENTS_PER_PAGE}
    events, assets = await asyncio.gather(
        part(visit.api.page(DispatchEvent, "/dispatch-events", **query)), own_assets(visit)
    )
    return await visit.render(
        "trading/events.html",
        day=day,
        chosen=resource_id,
        events=events,
        assets=assets,
        against_baseline=pictures.against_baseline,
    )


@routes.get("/minutes.csv")
async def download_minutes(visit: Participant, day: Day) -> Response:
    return await visit.api.download("/performance.csv", day=day)
