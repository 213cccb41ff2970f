"""The record of instructions: one by one, summed, or as a file."""

from fastapi import APIRouter

from gridswap.market.units import as_mw
from gridswap.web.access import ThisNode, Trader
from gridswap.web.downloads import CsvResponse, check_export_size, csv_export
from gridswap.web.paging import Page, Paged
from gridswap.web.search import Days
from gridswap.web.selection import Selected, asset_names
from gridswap_contracts.asset_totals import AssetInstructions
from gridswap_contracts.dispatch import InstructionRecord
from gridswap_dispatch.store import history

_COLUMNS = (
    *("resource_id", "instruction_id", "time", "activity", "volume_mw", "max_stop_time"),
    *("source", "status"),
)

routes = APIRouter()


@routes.get("/instructions")
async def list_instructions(
    node: ThisNode, caller: Trader, days: Days, selection: Selected, window: Paged
) -> Page[InstructionRecord]:
    async with node.store.read() as db:
        chosen = await selection.resources(db, caller)
        return Page.of(await history.listed(db, *days.span, chosen, *window), window)


@routes.get("/instructions.csv", response_class=CsvResponse)
async def export_instructions(
    node: ThisNode, caller: Trader, days: Days, selection: Selected
) -> CsvResponse:
    """Returns a CSV file of every instruction that matches. A volume of 0 is a stop."""
    async with node.store.read() as db:
        chosen = await selection.resources(db, caller)
        check_export_size(
            sum(row["count"] for row in await history.by_asset(db, *days.span, chosen))
        )
        found = await history.with_statuses(db, *days.span, chosen)
    rows = (
        (
            *(each.resource_id, each.instruction_id, each.time, each.activity),
            *(as_mw(each.volume_w), each.max_stop_time, each.source, status),
        )
        for each, status in found
    )
    return await csv_export(f"instructions-{days}", _COLUMNS, rows)


@routes.get("/instructions-by-asset")
async def total_instructions_by_asset(
    node: ThisNode, caller: Trader, days: Days, selection: Selected, window: Paged
) -> Page[AssetInstructions]:
    async with node.store.read() as db:
        chosen, name = await selection.resources(db, caller), await asset_names(db)
        found = await history.by_asset(db, *days.span, chosen)
    return Page.cut((AssetInstructions(key, name(key), *rest) for key, *rest in found), window)
