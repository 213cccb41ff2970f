"""Assets by file. `asset_file` is imported only where it is used, as it is slow to load."""

import asyncio
from dataclasses import asdict, replace

from fastapi import APIRouter

from gridswap.tables.writer import Cell
from gridswap.web.access import Anyone, Participant
from gridswap.web.audit import audit, some_of
from gridswap.web.downloads import CsvResponse, csv_file
from gridswap.web.uploads import FILE_BODY, Upload
from gridswap_contracts.assets import AssetFileSummary, RegisteredAsset
from gridswap_registry.actions import qualification
from gridswap_registry.api.assets import Narrowed
from gridswap_registry.api.node import ThisNode
from gridswap_registry.store import assets

routes = APIRouter()

_STATUS_HEADERS = ("Asset ID", "Revision", "Owner", "Status", "Reason", "Qualified", "Registered")


@routes.post("/asset-files", openapi_extra=FILE_BODY)
async def upload_assets(node: ThisNode, caller: Participant, file: Upload) -> AssetFileSummary:
    """Registers new references and amends known ones: the whole file, or nothing."""
    from gridswap_registry.layouts import ASSETS, details_in

    table = await file.table(ASSETS)
    given = await asyncio.to_thread(details_in, table, file.name)
    async with file.applying(node.store) as work:
        changes = await qualification.changes_for(work, caller.organisation_id, given)
        await qualification.apply(work, changes)
        added = sum(change.before is None for change in changes)
        amended = len(changes) - added
        detail = f"{file.name}: {added:,} added, {amended:,} amended"
        await audit(work, caller, "asset.file_uploaded", detail)

    summary = file.summary(table)
    if halted := [change.after.details.reference for change in changes if change.ends_an_approval]:
        warning = f"{file.name}: stops trading until the DNO approves again: {some_of(halted)}"
        summary = replace(summary, notes=(*summary.notes, warning))
    return AssetFileSummary(
        **asdict(summary), added=added, amended=amended, unchanged=len(given) - len(changes)
    )


@routes.get("/asset-files/template", response_class=CsvResponse)
async def get_asset_template(_: Anyone) -> CsvResponse:
    from gridswap_registry.layouts import HEADERS

    return csv_file("assets-template", HEADERS, [])


@routes.get("/assets.csv", response_class=CsvResponse)
async def download_assets(node: ThisNode, only: Narrowed) -> CsvResponse:
    """Returns the assets as a CSV file.

    It has the template's columns and a few more, so an owner can edit it and upload it again.
    """
    from gridswap_registry.layouts import HEADERS, rows_of

    async with node.store.read() as db:
        found = await assets.listed(db, only)
    rows = ((*row, *_status_cells(asset)) for _, asset in found for row in rows_of(asset.details))
    return await asyncio.to_thread(csv_file, "assets", [*HEADERS, *_STATUS_HEADERS], rows)


def _status_cells(asset: RegisteredAsset) -> tuple[Cell, ...]:
    owner = asset.organisation_name
    standing = asset.status, asset.reason, asset.qualified
    return asset.asset_id, asset.revision, owner, *standing, asset.registered_at
