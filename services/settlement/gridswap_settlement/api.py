"""Statements for each organisation, and the ledger for the market operator."""

from fastapi import APIRouter

from gridswap.market.calendar import periods_of
from gridswap.web.access import Operator, ThisNode, Trader, own_organisation
from gridswap.web.paging import Page, Paged
from gridswap_contracts.fields import Day, Month
from gridswap_contracts.values import Statement, StatementLine, Transfer
from gridswap_settlement.store import books

routes = APIRouter(prefix="/v1")


@routes.get("/statements")
async def list_statements(
    node: ThisNode, caller: Trader, month: Month, window: Paged
) -> Page[Statement]:
    """Every revision, oldest first."""
    async with node.store.read() as db:
        found = await books.statements(db, month, own_organisation(caller), *window)
    return Page.of(found, window)


@routes.get("/statement-lines")
async def list_statement_lines(
    node: ThisNode, caller: Trader, month: Month, window: Paged
) -> Page[StatementLine]:
    """A revision of a statement is made of the lines of that revision and all earlier ones."""
    async with node.store.read() as db:
        return Page.of(await books.lines(db, month, own_organisation(caller), *window), window)


@routes.get("/ledger")
async def list_ledger(node: ThisNode, _: Operator, day: Day, window: Paged) -> Page[Transfer]:
    async with node.store.read() as db:
        return Page.of(await books.ledger(db, periods_of(day), *window), window)
