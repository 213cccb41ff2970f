"""Each organisation's statements, and the ledger."""

from dataclasses import astuple, fields
from typing import Annotated

from fastapi import APIRouter, Query

from gridswap.errors import NotFoundError
from gridswap.runtime.database import Db
from gridswap.tokens import Caller
from gridswap.web.access import (
    DnoOrOperator,
    Operator,
    ThisNode,
    Trader,
    own_organisation,
)
from gridswap.web.downloads import CsvResponse, csv_file
from gridswap.web.paging import MAX_BIGINT, Page, Paged
from gridswap.web.selection import Selected, Selection, asset_names
from gridswap_contracts.asset_totals import AssetStatementLines
from gridswap_contracts.fields import Day, Id, Month
from gridswap_contracts.price_ranked import ConstraintCost
from gridswap_contracts.values import Statement, StatementLine, Transfer
from gridswap_settlement.store import books, constraint_costs

routes = APIRouter()


@routes.get("/statements")
async def list_statements(
    node: ThisNode, caller: Trader, month: Month, window: Paged
) -> Page[Statement]:
    """Lists every revision of the statements, oldest first."""
    async with node.store.read() as db:
        return Page.of(await books.statements(db, month, own_organisation(caller), *window), window)


@routes.get("/statement-lines")
async def list_statement_lines(
    node: ThisNode,
    caller: Trader,
    month: Month,
    window: Paged,
    selection: Selected,
    stated: Annotated[bool | None, Query(description="Whether it is on a statement yet.")] = None,
) -> Page[StatementLine]:
    """Lists statement lines. One whose revision is null will first appear on the next statement."""
    async with node.store.read() as db:
        chosen = await _narrowed(db, caller, selection)
        found = await books.lines(db, month, own_organisation(caller), *window, stated, chosen)
    return Page.of(found, window)


@routes.get("/statement-lines-by-asset")
async def total_statement_lines_by_asset(
    node: ThisNode, caller: Trader, month: Month, window: Paged, selection: Selected
) -> Page[AssetStatementLines]:
    async with node.store.read() as db:
        chosen, name = await _narrowed(db, caller, selection), await asset_names(db)
        found = await books.lines_by_asset(db, month, own_organisation(caller), chosen)
    return Page.cut((AssetStatementLines(key, name(key), *rest) for key, *rest in found), window)


async def _narrowed(db: Db, caller: Caller, selection: Selection) -> set[str] | None:
    """Returns None if nothing was asked for, since lines are already confined by organisation."""
    return None if selection == Selection() else await selection.resources(db, caller)


@routes.get("/statement.csv", response_class=CsvResponse)
async def download_statement(
    node: ThisNode,
    caller: Trader,
    month: Month,
    revision: Annotated[int | None, Query(ge=1, description="By default, the latest.")] = None,
    organisation_id: Annotated[Id | None, Query(description="For the operator.")] = None,
) -> CsvResponse:
    """Returns a CSV file of the lines of a revision and of all earlier ones.

    A positive amount is due to you.
    """
    organisation_id = organisation_id or caller.organisation_id
    async with node.store.read() as db:
        issued = await books.statements(db, month, organisation_id, 0, MAX_BIGINT)
        lines = await books.lines(db, month, organisation_id, 0, MAX_BIGINT)
    revision = revision or len(issued)
    if own_organisation(caller) not in (None, organisation_id) or not 0 < revision <= len(issued):
        raise NotFoundError(f"there is no such statement for {month}")
    columns = (
        *("revision", "period_start", "resource_id", "side", "trade_id", "component"),
        *("correction", "amount_gbp"),
    )
    stated = (line for _, line in lines if line.revision and line.revision <= revision)
    rows = ([getattr(line, column) for column in columns] for line in stated)
    return csv_file(f"statement-{month}-revision-{revision}", columns, rows)


@routes.get("/constraint-costs")
async def list_constraint_costs(
    node: ThisNode,
    _: DnoOrOperator,
    window: Paged,
    month: Annotated[Month | None, Query(description="By default, every month.")] = None,
) -> Page[ConstraintCost]:
    """Lists what the network operator pays under price-ranking, by month and constraint."""
    async with node.store.read() as db:
        return Page.cut(await constraint_costs.by_month(db, month), window)


@routes.get("/constraint-costs.csv", response_class=CsvResponse)
async def export_constraint_costs(node: ThisNode, _: DnoOrOperator) -> CsvResponse:
    async with node.store.read() as db:
        found = await constraint_costs.by_month(db, None)
    columns = [field.name for field in fields(ConstraintCost)]
    return csv_file("constraint-costs", columns, map(astuple, found))


@routes.get("/ledger")
async def list_ledger(node: ThisNode, _: Operator, day: Day, window: Paged) -> Page[Transfer]:
    async with node.store.read() as db:
        return Page.of(await books.ledger(db, day, *window), window)
