"""What the network operator's ANM was sent, for people to read."""

from fastapi import APIRouter, Response

from gridswap_contracts.anm import TradedListIssued, TradesReportIssued
from gridswap_contracts.fields import Day, PeriodStart
from gridswap_portal.kit.visit import DnoOrOperator

routes = APIRouter(prefix="/dno")


@routes.get("/traded-lists")
async def show_traded_lists(
    visit: DnoOrOperator, day: Day | None = None, period: PeriodStart | None = None
) -> Response:
    day = day or visit.today
    lists = await visit.api.every(TradedListIssued, "/anm/traded-lists", day=day)
    lists.sort(key=lambda each: each.period)
    shown = next((each for each in lists if each.period == period), lists[0] if lists else None)
    return await visit.render("dno/traded_lists.html", day=day, issued=lists, shown=shown)


@routes.get("/trades-report")
async def show_trades_report(visit: DnoOrOperator, day: Day | None = None) -> Response:
    day = day or visit.today
    reports = await visit.api.every(TradesReportIssued, "/anm/trades-reports", day=day)
    reports.sort(key=lambda each: each.period)
    return await visit.render(
        "dno/trades_report.html",
        day=day,
        rows=[row for report in reports for row in report.rows],
        incomplete=[report.period for report in reports if not report.complete],
    )
