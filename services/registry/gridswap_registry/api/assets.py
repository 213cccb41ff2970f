"""Participants register and amend assets, and the DNO decides on them."""

from collections.abc import Mapping
from typing import Annotated

from fastapi import APIRouter, Depends, Query
from pydantic import Field

from gridswap.errors import ConflictError, RefusedError
from gridswap.market.calendar import day_end, day_start
from gridswap.market_service import Node
from gridswap.tokens import Caller
from gridswap.web.access import Anyone, Dno, Participant
from gridswap.web.audit import audit, some_of
from gridswap.web.paging import MAX_PAGE, Page, Paged
from gridswap.web.search import Words, patterns_for
from gridswap_contracts.assets import AssetTotal, RegisteredAsset
from gridswap_contracts.fields import Day, Id
from gridswap_contracts.vocabulary import ApprovalStatus, CallerRole
from gridswap_registry.actions import qualification
from gridswap_registry.api.node import ThisNode
from gridswap_registry.rules.approval import Decision
from gridswap_registry.rules.asset_details import LIMITS, NewAssetDetails
from gridswap_registry.store import assets

routes = APIRouter()


class AssetDecision(Decision):
    revision: int | None = None
    """The revision that was reviewed. If given, the decision fails where there is a newer one."""


class AssetDecisions(Decision):
    assets: Annotated[dict[Id, int | None], Field(min_length=1, max_length=MAX_PAGE)]
    """Each asset's id, with the revision that was reviewed or null."""


def owner_seen_by(caller: Caller) -> str | None:
    """A participant sees only its own assets. The operator and the DNO see all."""
    return caller.organisation_id if caller.role is CallerRole.PARTICIPANT else None


async def _narrowing(
    caller: Anyone,
    status: ApprovalStatus | None = None,
    organisation_id: Id | None = None,
    q: Words = "",
    first: Annotated[Day | None, Query(alias="from", description="Registered on or after.")] = None,
    last: Annotated[Day | None, Query(alias="to", description="Registered on or before.")] = None,
) -> assets.Narrowing:
    if first and last and last < first:
        raise RefusedError(f"to: {last} is before {first}")
    if "\0" in q:
        raise RefusedError("q: cannot hold a null character")
    since, before = day_start(first) if first else None, day_end(last) if last else None
    owner = owner_seen_by(caller) or organisation_id
    return assets.Narrowing(owner, status, patterns_for(q), since, before)


Narrowed = Annotated[assets.Narrowing, Depends(_narrowing)]


@routes.get("/assets")
async def list_assets(node: ThisNode, only: Narrowed, window: Paged) -> Page[RegisteredAsset]:
    """Lists assets. `q` also looks in the MPAN, the technology and the owner's name.

    `organisation_id` is for the operator and the DNO. A participant always gets its own.
    """
    async with node.store.read() as db:
        return Page.of(await assets.listed(db, only, *window), window)


@routes.get("/asset-totals")
async def total_assets(node: ThisNode, only: Narrowed, window: Paged) -> Page[AssetTotal]:
    """Sums, by status, the assets that the same query would list."""
    async with node.store.read() as db:
        return Page.cut(await assets.totals(db, only), window)


@routes.post("/assets")
async def register_asset(
    node: ThisNode, caller: Participant, body: NewAssetDetails
) -> RegisteredAsset:
    async with node.store.write() as work:
        await qualification.check_reference_is_free(work.db, caller.organisation_id, body.reference)
        (change,) = await qualification.changes_for(work, caller.organisation_id, [body])
        await qualification.apply(work, [change])
        await audit(work, caller, "asset.registered", f"{body.reference} ({body.name})")
    return change.after


@routes.get("/assets/{asset_id}")
async def get_asset(node: ThisNode, caller: Anyone, asset_id: Id) -> RegisteredAsset:
    async with node.store.read() as db:
        return await assets.get(db, asset_id, owner_seen_by(caller))


@routes.post("/assets/{asset_id}/amendment")
async def amend_asset(
    node: ThisNode, caller: Participant, asset_id: Id, body: NewAssetDetails
) -> RegisteredAsset:
    """Replaces all of an asset's details.

    Any change needs approval again, except one of name, meter direction or limits. A limit that is
    left out stays as it is, and null removes it.
    """
    async with node.store.write() as work:
        before = await assets.get(work.db, asset_id, caller.organisation_id)
        after = await qualification.amend(work, before, body.accepted(before.details))
        detail = f"{body.reference} is at revision {after.revision}, and {after.status}"
        await audit(work, caller, "asset.amended", detail + _changed_limits(before, after))
    return after


def _changed_limits(before: RegisteredAsset, after: RegisteredAsset) -> str:
    """Nobody approves a limit, so the audit trail says what each became."""
    was, now = vars(before.details), vars(after.details)
    changed = (name for name in LIMITS if was[name] != now[name])
    return "".join(f"; {name} is {'unset' if now[name] is None else now[name]}" for name in changed)


@routes.post("/assets/{asset_id}/decision")
async def decide_asset(
    node: ThisNode, caller: Dno, asset_id: Id, body: AssetDecision
) -> RegisteredAsset:
    (decided,) = await _decide(node, caller, {asset_id: body.revision}, body)
    return decided


@routes.post("/asset-decisions", status_code=204)
async def decide_assets(node: ThisNode, caller: Dno, body: AssetDecisions) -> None:
    """Applies one decision to many assets: to all of them, or to none."""
    await _decide(node, caller, body.assets, body)


async def _decide(
    node: Node, caller: Caller, reviewed: Mapping[str, int | None], decision: Decision
) -> list[RegisteredAsset]:
    async with node.store.write() as work:
        chosen = await assets.get_all(work.db, list(reviewed))
        for asset in chosen:
            if reviewed[asset.asset_id] not in (None, asset.revision):
                raise ConflictError(f"{asset.details.reference} was amended; review it again")
        decided = await qualification.decide(work, chosen, decision)
        references = some_of(asset.details.reference for asset in decided)
        await audit(work, caller, f"asset.{decision.status}", decision.about(references))
    return decided
