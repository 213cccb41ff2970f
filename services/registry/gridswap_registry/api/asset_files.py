"""Assets by file. `asset_file` is imported only where it is used, as it is slow to load."""

import asyncio
from collections.abc import Sequence

from fastapi import APIRouter

from gridswap.web.access import Anyone, Participant, ThisNode
from gridswap.web.audit import audit
from gridswap.web.files import FILE_BODY, PREVIEW_ROWS, CsvResponse, Upload, csv_file
from gridswap_contracts.message import Model
from gridswap_registry import qualification
from gridswap_registry.api.assets import owner_seen_by
from gridswap_registry.qualification import Change
from gridswap_registry.rules.approval import ApprovalStatus
from gridswap_registry.rules.asset_details import AssetDetails
from gridswap_registry.store import assets

routes = APIRouter()

_STANDING = ("Asset ID", "Revision", "Owner", "Status", "Reason", "Qualified")


class AssetFileReport(Model):
    preview: bool
    rows: int
    added: int
    amended: int
    unchanged: int
    notes: tuple[str, ...]
    """What the reader assumed or found suspect, and any approvals that the file ends."""
    first_rows: tuple[AssetDetails, ...]


@routes.post("/asset-files", openapi_extra=FILE_BODY)
async def upload_assets(node: ThisNode, caller: Participant, file: Upload) -> AssetFileReport:
    """Registers new references and amends known ones: the whole file, or nothing."""
    from gridswap_registry.asset_file import ASSETS, details_in

    table = await file.table(ASSETS)
    given = await asyncio.to_thread(details_in, table, file.name)
    if file.preview:
        async with node.store.read() as db:
            changes = await qualification.changes_for(db, caller.organisation_id, given)
        return _report(given, changes, table.notes, preview=True)
    async with node.store.write() as work:
        changes = await qualification.changes_for(work.db, caller.organisation_id, given)
        await qualification.apply(work, changes)
        report = _report(given, changes, table.notes, preview=False)
        detail = f"{file.name}: {report.added:,} added, {report.amended:,} amended"
        await audit(work, caller, "asset.file_uploaded", detail)
    return report


def _report(
    given: Sequence[AssetDetails], changes: Sequence[Change], notes: Sequence[str], *, preview: bool
) -> AssetFileReport:
    added = sum(change.before is None for change in changes)
    if unapproved := sum(change.ends_an_approval for change in changes):
        notes = (*notes, f"approved assets that go back to the DNO, and stop trading: {unapproved}")
    return AssetFileReport(
        preview=preview,
        rows=len(given),
        added=added,
        amended=len(changes) - added,
        unchanged=len(given) - len(changes),
        notes=tuple(notes),
        first_rows=tuple(given[:PREVIEW_ROWS]),
    )


@routes.get("/asset-files/template", response_class=CsvResponse)
async def get_asset_template(_: Anyone) -> CsvResponse:
    from gridswap_registry.asset_file import HEADERS

    return csv_file("assets-template", HEADERS, [])


@routes.get("/assets.csv", response_class=CsvResponse)
async def download_assets(
    node: ThisNode, caller: Anyone, status: ApprovalStatus | None = None
) -> CsvResponse:
    """In the template's columns and a few more, so an owner can edit it and upload it again."""
    from gridswap_registry.asset_file import HEADERS, cells_of

    async with node.store.read() as db:
        found = await assets.listed(db, owner_seen_by(caller), status)
    rows = (
        (
            *cells_of(a.details),
            a.asset_id,
            a.revision,
            a.organisation_name,
            a.status,
            a.reason,
            a.qualified,
        )
        for _, a in found
    )
    return await asyncio.to_thread(csv_file, "assets", [*HEADERS, *_STANDING], rows)
