"""These routes show failures and suspensions, and let the market operator lift them."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from fastapi import APIRouter

from gridswap.errors import ConflictError, NotFoundError
from gridswap.market.calendar import iso, month_span
from gridswap.market.units import as_mw
from gridswap.projections import assets
from gridswap.runtime.database import Db
from gridswap.tokens import Caller
from gridswap.web.access import Anyone, Operator, ThisNode, own_resources
from gridswap.web.audit import audit
from gridswap.web.paging import Page, Paged
from gridswap_contracts.dispatch import FailureRecord, SuspensionRecord
from gridswap_contracts.fields import Id, Month
from gridswap_contracts.message import Strict
from gridswap_contracts.safeguards import Suspension
from gridswap_contracts.values import Asset
from gridswap_contracts.vocabulary import CallerRole
from gridswap_dispatch.actions import walking
from gridswap_dispatch.rules.failures import FailedEvent, lifted, next_version
from gridswap_dispatch.store import assessments, failures, suspensions

routes = APIRouter()


class SuspendedAsset(Strict):
    resource_id: Id


@routes.get("/failures")
async def list_failures(
    node: ThisNode, caller: Anyone, month: Month, window: Paged
) -> Page[FailureRecord]:
    """Lists the failures of the events that began in a month. A participant sees only its own."""
    async with node.store.read() as db:
        found = await failures.listed(db, *month_span(month), await _visible(db, caller), *window)
        now, known = await node.store.clock.read(db), await assets.every(db)
    return Page.of([(n, _failure_record(each, known, now)) for n, each in found], window)


@routes.post("/failures/{failure_id}/lift")
async def lift_failure(node: ThisNode, caller: Operator, failure_id: Id) -> FailureRecord:
    """Counts the seller in full again, and so lifts any other failure of its that is in force.

    Only what it does from now on can fail it again.
    """
    async with node.store.write() as work:
        failed = await failures.find(work.db, failure_id)
        if failed is None:
            raise NotFoundError(f"there is no failure {failure_id}")
        if failed.failure.until <= work.now:
            raise ConflictError(f"failure {failure_id} ended at {iso(failed.failure.until)}")
        asset = failed.failure.resource_id
        in_force = await failures.in_force(work.db, work.now)
        own = [lifted(each, work.now) for each in in_force if each.failure.resource_id == asset]
        await failures.save(work.db, own)
        await assessments.forget_paces(work.db, asset)
        await audit(work, caller, "failure.lifted", f"{asset}, {failure_id}")
        await walking.walk(work, work.now, insist_on=asset, failed=[each.failure for each in own])
        return _failure_record(lifted(failed, work.now), await assets.every(work.db), work.now)


@routes.get("/suspensions")
async def list_suspensions(node: ThisNode, caller: Anyone, window: Paged) -> Page[SuspensionRecord]:
    """Lists each asset's latest suspension, lifted or not. A participant sees only its own."""
    async with node.store.read() as db:
        found = await suspensions.latest(db, await _visible(db, caller))
        known = await assets.every(db)
    return Page.cut((_suspension_record(each, known) for each in found.values()), window)


@routes.post("/suspension-lifts")
async def lift_suspension(
    node: ThisNode, caller: Operator, body: SuspendedAsset
) -> SuspensionRecord:
    """Lets the asset offer again, and starts the count of its failed events afresh."""
    resource_id = body.resource_id
    async with node.store.write() as work:
        last = (await suspensions.latest(work.db, [resource_id])).get(resource_id)
        if last is None:
            raise NotFoundError(f"{resource_id} has never been suspended")
        if last.lifted_at:
            raise ConflictError(f"{resource_id}'s suspension was lifted at {iso(last.lifted_at)}")
        ended = replace(last, version=next_version(last.version, work.now), lifted_at=work.now)
        await suspensions.save(work, ended)
        await audit(work, caller, "suspension.lifted", resource_id)
        return _suspension_record(ended, await assets.every(work.db))


async def _visible(db: Db, caller: Caller) -> set[str] | None:
    return None if caller.role is CallerRole.DNO else await own_resources(db, caller)


def _name(resource_id: str, known: Mapping[str, Asset]) -> str:
    return known[resource_id].name if resource_id in known else resource_id


def _failure_record(
    failed: FailedEvent, known: Mapping[str, Asset], now: datetime
) -> FailureRecord:
    failure = failed.failure
    return FailureRecord(
        failure_id=failure.failure_id,
        resource_id=failure.resource_id,
        resource_name=_name(failure.resource_id, known),
        cause=failure.cause,
        event_start=failed.event_start,
        failed_at=failure.failed_at,
        until=failure.until,
        instructed_mw=as_mw(failure.instructed_w),
        gives_mw=as_mw(failure.gives_w),
        lifted=failure.lifted,
        in_force=failure.until > now,
    )


def _suspension_record(suspension: Suspension, known: Mapping[str, Asset]) -> SuspensionRecord:
    return SuspensionRecord(
        resource_id=suspension.resource_id,
        resource_name=_name(suspension.resource_id, known),
        suspended_at=suspension.suspended_at,
        lifted_at=suspension.lifted_at,
    )
