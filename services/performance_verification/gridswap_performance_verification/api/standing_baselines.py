"""Owners set, list and end their assets' weekly profiles."""

from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from gridswap.errors import NotFoundError
from gridswap.web.access import ThisNode, Trader, check_owner, own_resources
from gridswap.web.audit import audit, some_of
from gridswap.web.paging import Page, Paged
from gridswap_contracts.fields import Id
from gridswap_contracts.message import Strict
from gridswap_contracts.standing_baselines import StandingBaseline
from gridswap_performance_verification import standing
from gridswap_performance_verification.store import standing_baselines

routes = APIRouter()


class NewStandingBaselines(Strict):
    profiles: Annotated[
        list[StandingBaseline], Field(min_length=1, max_length=standing.PROFILES_AT_ONCE)
    ]


class StandingBaselineEnding(Strict):
    resource_id: Id


@routes.post("/standing-baselines", status_code=204)
async def set_standing_baselines(
    node: ThisNode, caller: Trader, body: NewStandingBaselines
) -> None:
    """Replaces each asset's profile. Baselines that are frozen, or declared by hand, stay."""
    resource_ids = {profile.resource_id for profile in body.profiles}
    async with node.store.write() as work:
        await check_owner(work.db, caller, resource_ids)
        await standing.set_profiles(work, body.profiles)
        await audit(work, caller, "standing_baselines.set", some_of(resource_ids))


@routes.get("/standing-baselines")
async def list_standing_baselines(
    node: ThisNode, caller: Trader, window: Paged, resource_id: Id | None = None
) -> Page[StandingBaseline]:
    async with node.store.read() as db:
        wanted = await own_resources(db, caller)
        if resource_id:
            wanted = {resource_id} if wanted is None else {resource_id} & wanted
        return Page.of(await standing_baselines.listed(db, wanted, *window), window)


@routes.post("/standing-baseline-endings", status_code=204)
async def end_standing_baseline(
    node: ThisNode, caller: Trader, body: StandingBaselineEnding
) -> None:
    """Ends an asset's profile. The baselines that it has already declared stay."""
    async with node.store.write() as work:
        await check_owner(work.db, caller, [body.resource_id])
        if not await standing_baselines.remove(work.db, body.resource_id):
            raise NotFoundError(f"{body.resource_id} has no weekly profile")
        await audit(work, caller, "standing_baselines.ended", body.resource_id)
