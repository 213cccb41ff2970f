"""Baselines and readings from participants, as JSON or in a file."""

import asyncio
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from gridswap.errors import RefusedError
from gridswap.market.calendar import PERIOD, periods_of
from gridswap.market.units import as_mw
from gridswap.market_service import UnitOfWork
from gridswap.organisation_roles import for_viewers_too
from gridswap.projections import baselines
from gridswap.runtime.envelope import storable
from gridswap.tokens import Caller
from gridswap.web.access import ThisNode, Trader, check_owner, own_resources
from gridswap.web.audit import audit, some_of
from gridswap.web.downloads import CsvResponse, csv_file
from gridswap.web.paging import Page, Paged
from gridswap.web.uploads import FILE_BODY, Upload
from gridswap_contracts.fields import Day
from gridswap_contracts.files import FileSummary, ReadingFileResult
from gridswap_contracts.message import Strict
from gridswap_contracts.meter_files import MeterFilePreview
from gridswap_contracts.metering import ReadingsFlagged, ReadingsTaken
from gridswap_contracts.values import Baseline
from gridswap_contracts.vocabulary import CallerRole
from gridswap_performance_verification import handlers, intake
from gridswap_performance_verification.api.meter_uploads import MeterFile, MeterUpload, Resource
from gridswap_performance_verification.api.sites import own_sites

if TYPE_CHECKING:
    from gridswap.tables.reader import Table

MAX_BASELINES = 50_000

routes = APIRouter()


class NewBaselines(Strict):
    baselines: Annotated[list[Baseline], Field(min_length=1, max_length=MAX_BASELINES)]


@routes.post("/baselines", status_code=204)
async def declare_baselines(node: ThisNode, caller: Trader, body: NewBaselines) -> None:
    async with node.store.write() as work:
        await _declare(work, caller, body.baselines)


@routes.get("/baselines")
async def list_baselines(node: ThisNode, caller: Trader, day: Day, window: Paged) -> Page[Baseline]:
    async with node.store.read() as db:
        found = await baselines.in_force(db, periods_of(day), await own_resources(db, caller))
    return Page.cut((Baseline(*key, as_mw(found[key])) for key in sorted(found)), window)


@routes.post("/baseline-files", openapi_extra=FILE_BODY)
async def upload_baseline_file(
    node: ThisNode, caller: Trader, upload: Upload, resource: Resource = None
) -> FileSummary:
    from gridswap_performance_verification.layouts import baselines as layout

    table = await upload.table(
        layout.BASELINES, at_most=(MAX_BASELINES, "baselines"), resource=resource
    )
    async with upload.applying(node.store) as work:
        await _declare(work, caller, layout.baselines(table))
    return upload.summary(table)


@routes.get("/baseline-files/template", response_class=CsvResponse)
async def baseline_template(node: ThisNode, caller: Trader, day: Day) -> CsvResponse:
    """Returns a CSV template with a row for each of the caller's assets and the day's periods."""
    sites = await own_sites(node, caller)
    rows = ((site.resource_id, start, None) for site in sites for start in periods_of(day))
    return csv_file(f"baselines-{day}", ("resource_id", "period_start", "mw"), rows)


@routes.post("/readings")
async def upload_readings(node: ThisNode, caller: Trader, body: ReadingsTaken) -> ReadingsFlagged:
    """Accepts readings, and returns any of a suspect size, and the meters still awaited."""
    async with node.store.write() as work:
        return await _take(work, caller, body)


@routes.post("/reading-files", openapi_extra=FILE_BODY)
async def upload_reading_file(
    file: MeterUpload,
    remember: Annotated[bool, Query(description="Keep the corrections for `recall`.")] = False,
) -> ReadingFileResult:
    return await _take_file(file, await file.table(with_header=remember), remember=remember)


@routes.post("/reading-previews", openapi_extra=FILE_BODY)
@for_viewers_too
async def preview_reading_file(file: MeterUpload) -> MeterFilePreview:
    """Shows how each column of a file is read, even if it would be refused. Changes nothing."""
    from gridswap_performance_verification.layouts.power_profiles import (
        power_profiles,
        resources_in,
    )

    file.upload = replace(file.upload, preview=True)
    try:
        table = await file.table(with_header=True)
        result = await _take_file(file, table, remember=False)
    except RefusedError as refusal:
        columns = await file.columns()
        return MeterFilePreview(columns, file.layout, file.remembered, storable(str(refusal)))
    return MeterFilePreview(
        await file.columns(),
        file.layout,
        file.remembered,
        result=result,
        resources=len(resources_in(table)),
        profiles=await asyncio.to_thread(power_profiles, table),
    )


@routes.get("/reading-files/template", response_class=CsvResponse)
async def reading_template(node: ThisNode, caller: Trader, day: Day) -> CsvResponse:
    """Returns a CSV template with half-hourly rows for each of the caller's assets.

    Shorter intervals are also accepted.
    """
    sites = await own_sites(node, caller)
    rows = (
        (s.resource_id, start, start + PERIOD, None) for s in sites for start in periods_of(day)
    )
    return csv_file(f"readings-{day}", ("resource_id", "start", "end", "mw"), rows)


async def _declare(work: UnitOfWork, caller: Caller, declared: Sequence[Baseline]) -> None:
    resource_ids = {baseline.resource_id for baseline in declared}
    await check_owner(work.db, caller, resource_ids)
    # A seller who could choose its baseline after the event could choose its payment.
    await handlers.declare_baselines(work, declared, may_be_late=caller.role is CallerRole.OPERATOR)
    await audit(work, caller, "baselines.declared", f"{len(declared)} for {some_of(resource_ids)}")


async def _take_file(file: MeterFile, table: "Table", *, remember: bool) -> ReadingFileResult:
    from gridswap_performance_verification.layouts.meters import meter_batches

    async with file.upload.applying(file.node.store) as work:
        taken = [
            (series, await _take(work, file.caller, ReadingsTaken(series=series)))
            for series in meter_batches(table).values()
        ]
        if remember:
            await file.remember(work)
    answer = intake.combined(taken)
    return ReadingFileResult(**dict(answer), file=file.upload.summary(table))


async def _take(work: UnitOfWork, caller: Caller, taken: ReadingsTaken) -> ReadingsFlagged:
    resource_ids = {series.resource_id for series in taken.series}
    await check_owner(work.db, caller, resource_ids)
    count = sum(len(series.mw) for series in taken.series)
    await audit(work, caller, "readings.uploaded", f"{count} for {some_of(resource_ids)}")
    return await handlers.take_readings(work, taken)
