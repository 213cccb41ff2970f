"""A month's statement: its revisions, its lines, and the lines that the next one will add."""

import asyncio
from functools import partial

from fastapi import APIRouter, Response

from gridswap.market.calendar import month_of
from gridswap.wording import long_month
from gridswap_contracts.asset_totals import AssetStatementLines
from gridswap_contracts.fields import Month
from gridswap_contracts.values import Statement, StatementLine
from gridswap_portal.kit.visit import After, Participant
from gridswap_portal.pages.trading.own_assets import own_assets
from gridswap_portal.pages.trading.portfolio import Scoped, is_summed

UNSTATED_PER_PAGE = 4

routes = APIRouter(prefix="/statements")


@routes.get("")
async def show_statement(
    visit: Participant,
    scope: Scoped,
    month: Month | None = None,
    after: After = 0,
    after_unstated: After = 0,
) -> Response:
    month, stated, unstated = month or month_of(visit.now), None, None
    query = {"month": month, "q": scope.search.text, "resource_id": scope.resource_id}
    revisions, totals, assets = await asyncio.gather(
        visit.api.every(Statement, "/statements", month=month),
        visit.api.every(AssetStatementLines, "/statement-lines-by-asset", **query),
        own_assets(visit),
    )
    if not is_summed([each.lines for each in totals]):
        lines = partial(visit.api.page, StatementLine, "/statement-lines", **query)
        stated, unstated = await asyncio.gather(
            lines(stated=True, after=after),
            lines(stated=False, after=after_unstated, limit=UNSTATED_PER_PAGE),
        )
    return await visit.render(
        "trading/statements.html",
        month=month,
        month_name=long_month(month),
        revisions=revisions,
        scope=scope,
        totals=totals,
        stated=stated,
        unstated=unstated,
        assets=assets,
    )


@routes.get("/statement.csv")
async def download_statement(visit: Participant, month: Month, revision: int) -> Response:
    return await visit.api.download("/statement.csv", month=month, revision=revision)
