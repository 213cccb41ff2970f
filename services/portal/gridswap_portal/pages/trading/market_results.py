"""What the whole market traded, and at which prices."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query, Response

from gridswap.market.calendar import DAY
from gridswap_contracts.fields import Day, OptionalLine
from gridswap_contracts.market_results import MarketResult
from gridswap_portal.kit.api import ApiRefusedError, link
from gridswap_portal.kit.visit import After, Trader, Visit
from gridswap_portal.pages.trading.recent_trades import RECENT_DAYS, summary_of

ROWS_PER_PAGE = 20

First = Annotated[Day | None, Query(alias="from")]
Last = Annotated[Day | None, Query(alias="to")]

routes = APIRouter()


@routes.get("/market-results")
async def show_results(
    visit: Trader,
    first: First = None,
    last: Last = None,
    constraint_id: OptionalLine = "",
    after: After = 0,
) -> Response:
    query = _query(visit, first, last, constraint_id)
    results, refusal = [], None
    try:
        results = await visit.api.every(MarketResult, "/market-results", **query)
    except ApiRefusedError as error:
        refusal, visit.form.status = error.detail, error.status_code
    newest_first = sorted(results, key=lambda each: each.period_start, reverse=True)
    return await visit.render(
        "trading/market_results.html",
        query=query,
        refusal=refusal,
        summary=summary_of(results),
        page=visit.slice(newest_first, after, ROWS_PER_PAGE),
        download=link("/market-results.csv", **query),
    )


@routes.get("/market-results.csv")
async def export_results(
    visit: Trader, first: First = None, last: Last = None, constraint_id: OptionalLine = ""
) -> Response:
    query = _query(visit, first, last, constraint_id)
    return await visit.api.download("/market-results.csv", **query)


def _query(
    visit: Visit, first: date | None, last: date | None, constraint_id: str
) -> dict[str, object]:
    last = last or visit.today + DAY
    return {"from": first or last - RECENT_DAYS * DAY, "to": last, "constraint_id": constraint_id}
