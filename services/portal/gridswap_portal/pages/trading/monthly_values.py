"""What trading was worth: a buyer's energy kept and its cost, and a seller's earnings."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

from fastapi import APIRouter, Response
from starlette.datastructures import FormData

from gridswap.figures import PRICE
from gridswap.market.calendar import month_of
from gridswap_contracts.fields import Month
from gridswap_contracts.hindsight import MonthlyValue
from gridswap_portal.kit.forms import Form
from gridswap_portal.kit.lists import Search, Searched
from gridswap_portal.kit.templating import month_after
from gridswap_portal.kit.visit import After, Participant
from gridswap_portal.pages.trading.numbers import typed_number

ASSETS_PER_PAGE = 8
_FIGURES = [field.name for field in fields(MonthlyValue) if field.type is not str]

routes = APIRouter(prefix="/statements")


@routes.get("/value")
async def show_value(
    visit: Participant,
    wanted: Searched,
    month: Month | None = None,
    by: str = "",
    worth: str = "",
    after: After = 0,
) -> Response:
    month = month or month_of(visit.now)
    by_month = defaultdict(list)
    for each in await visit.api.every(MonthlyValue, "/monthly-values", **_year_to(month, wanted)):
        by_month[each.month].append(each)
    months = {key: _total(by_month[key]) for key in sorted(by_month, reverse=True)}
    assets = sorted(by_month[month], key=lambda each: -(each.cost_gbp + each.earned_gbp))
    typed = Form(FormData(worth=worth))
    worth_gbp = typed_number(typed, "worth", unit=PRICE) if typed["worth"] else None
    return await visit.render(
        "trading/value.html",
        month=month,
        wanted=wanted,
        by=by,
        total=months.get(month),
        months=list(months.values()),
        assets=visit.slice(assets, after, ASSETS_PER_PAGE),
        worth=worth,
        worth_faults=typed.show_faults("worth"),
        worth_gbp=None if typed.faults else worth_gbp,
    )


@routes.get("/value.csv")
async def export_value(visit: Participant, wanted: Searched, month: Month) -> Response:
    return await visit.api.download("/monthly-values.csv", **_year_to(month, wanted))


def _year_to(month: str, wanted: Search) -> dict[str, str]:
    first = month_after(f"{int(month[:4]) - 1}{month[4:]}")
    return {"from": max(first, "2000-01"), "to": month, "q": wanted.text}


def _total(values: Sequence[MonthlyValue]) -> MonthlyValue:
    sums: dict[str, Any] = {name: sum(getattr(each, name) for each in values) for name in _FIGURES}
    return replace(values[0], resource_id="", resource_name="", **sums)
