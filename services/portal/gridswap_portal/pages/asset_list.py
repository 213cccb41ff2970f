"""The list of assets, and the DNO's approval of many at once."""

import asyncio
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Response

from gridswap.errors import RefusedError
from gridswap.web.paging import MAX_PAGE
from gridswap.wording import counted
from gridswap_contracts.assets import AssetTotal, RegisteredAsset, UnlistedAsset
from gridswap_contracts.fields import Id
from gridswap_portal.kit.lists import Searched
from gridswap_portal.kit.visit import After, Dno, Member, Visit

ASSETS_PER_PAGE = 12

routes = APIRouter()


async def _narrowing(
    wanted: Searched,
    status: Literal["pending", "approved", "rejected"] | None = None,
    organisation_id: Id | None = None,
) -> dict[str, object]:
    return wanted.query | {"status": status, "organisation_id": organisation_id}


Narrowing = Annotated[dict[str, object], Depends(_narrowing)]


@routes.get("/assets")
async def show_assets(
    visit: Member, wanted: Searched, only: Narrowing, after: After = 0
) -> Response:
    page, totals = await asyncio.gather(
        visit.api.page(RegisteredAsset, "/assets", **only, after=after, limit=ASSETS_PER_PAGE),
        visit.api.every(AssetTotal, "/asset-totals", **only),
    )
    return await visit.render(
        "assets/list.html", page=page, totals=totals, wanted=wanted, only=only
    )


@routes.get("/assets.csv")
async def download_assets(visit: Member, only: Narrowing) -> Response:
    return await visit.api.download("/assets.csv", **only)


@routes.get("/assets/unlisted")
async def show_unlisted(visit: Member, after: After = 0) -> Response:
    unlisted = await visit.api.every(UnlistedAsset, "/unlisted-assets")
    return await visit.render(
        "assets/unlisted.html", unlisted=visit.slice(unlisted, after, ASSETS_PER_PAGE)
    )


@routes.post("/assets")
async def approve_many(visit: Dno, wanted: Searched, only: Narrowing) -> Response:
    """Asks first, and then approves the very revisions that the question named."""
    with visit.form as form:
        if not form["confirmed"]:
            chosen = await _chosen(visit, only)
            return await visit.render("assets/confirm_approval.html", chosen=chosen)
        reviewed = dict(each.partition(" ")[::2] for each in form["reviewed"].split(","))
        await visit.api.send("/asset-decisions", {"approved": True, "assets": reviewed})
        message = f"Approved {counted(len(reviewed), 'asset')}."
        return visit.redirect("/assets", message, status="pending")
    return await show_assets(visit, wanted, only)


async def _chosen(visit: Visit, only: dict[str, object]) -> list[RegisteredAsset]:
    waiting = await visit.api.every(RegisteredAsset, "/assets", **only | {"status": "pending"})
    if visit.form["step"] == "all":
        if not waiting:
            raise RefusedError("no asset that matches awaits you now")
        return waiting[:MAX_PAGE]
    if not (ticked := set(visit.form.each("asset"))):
        raise RefusedError("tick the assets that you want to approve")
    chosen = [each for each in waiting if f"{each.asset_id} {each.revision}" in ticked]
    if len(chosen) < len(ticked):
        raise RefusedError("an asset that you ticked was amended or decided; review them again")
    return chosen
