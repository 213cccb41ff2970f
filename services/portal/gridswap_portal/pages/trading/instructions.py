"""What each asset was told to do, and how its receiver answered."""

import asyncio

from fastapi import APIRouter, Response

from gridswap_contracts.asset_totals import AssetInstructions
from gridswap_contracts.dispatch import InstructionRecord
from gridswap_portal.front_door.services import ServiceDownError
from gridswap_portal.kit.api import part
from gridswap_portal.kit.visit import After, Participant
from gridswap_portal.pages.trading.own_assets import own_assets
from gridswap_portal.pages.trading.portfolio import Scoped, is_summed
from gridswap_portal.pages.trading.readiness import readiness

routes = APIRouter(prefix="/instructions")


@routes.get("")
async def show_instructions(visit: Participant, scope: Scoped, after: After = 0) -> Response:
    scope, records = scope.or_on(visit.today), None
    totals, assets, ready = await asyncio.gather(
        part(visit.api.every(AssetInstructions, "/instructions-by-asset", **scope.query)),
        own_assets(visit),
        readiness(visit),
    )
    if not isinstance(totals, ServiceDownError) and not is_summed([t.instructions for t in totals]):
        records = await visit.api.page(
            InstructionRecord, "/instructions", **scope.query, after=after
        )
    return await visit.render(
        "trading/instructions.html",
        scope=scope,
        totals=totals,
        records=records,
        assets=assets,
        readiness=ready,
    )


@routes.get("/export.csv")
async def export_instructions(visit: Participant, scope: Scoped) -> Response:
    return await visit.api.download("/instructions.csv", **scope.or_on(visit.today).query)
