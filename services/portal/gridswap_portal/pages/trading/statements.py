"""A month's statement: its revisions, its lines, and the lines that the next one will add."""

import asyncio

from fastapi import APIRouter, Response

from gridswap.market.calendar import month_of
from gridswap.wording import long_month
from gridswap_contracts.fields import Month
from gridswap_contracts.values import Statement, StatementLine
from gridswap_portal.kit.visit import After, Participant
from gridswap_portal.pages.trading.own_assets import own_assets

routes = APIRouter(prefix="/statements")


@routes.get("")
async def show_statement(
    visit: Participant, month: Month | None = None, after: After = 0, after_unstated: After = 0
) -> Response:
    month = month or month_of(visit.now)
    lines = "/statement-lines"
    revisions, stated, unstated, assets = await asyncio.gather(
        visit.api.every(Statement, "/statements", month=month),
        visit.api.page(StatementLine, lines, month=month, stated=True, after=after),
        visit.api.page(StatementLine, lines, month=month, stated=False, after=after_unstated),
        own_assets(visit),
    )
    return await visit.render(
        "trading/statements.html",
        month=month,
        month_name=long_month(month),
        revisions=revisions,
        stated=stated,
        unstated=unstated,
        assets=assets,
    )


@routes.get("/statement.csv")
async def download_statement(visit: Participant, month: Month, revision: int) -> Response:
    return await visit.api.download("/statement.csv", month=month, revision=revision)
