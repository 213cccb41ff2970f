"""The results dashboard. The service sums and pages the orders, so no page fetches them all."""

import asyncio
from collections import defaultdict
from datetime import datetime

from fastapi import APIRouter, Response

from gridswap_contracts.fields import Day, Time
from gridswap_contracts.reserve_market import Curves, MarketResult, OrderLine, Share, Trend
from gridswap_contracts.vocabulary import CallerRole
from gridswap_portal.charts import reserve as charts
from gridswap_portal.kit.pictures import FULL_WIDTH, HALF_WIDTH, drawn
from gridswap_portal.kit.visit import After, Trader, Visit
from gridswap_portal.pages.reserve.days import results_day
from gridswap_portal.pages.reserve.trends import trend_charts

MOST_CHARTED_SHARES = 10

routes = APIRouter(prefix="/results")


def own_organisation(visit: Visit) -> str | None:
    """Returns the visitor's organisation, or None for the operator, who sees everyone's orders."""
    return None if visit.member.role is CallerRole.OPERATOR else visit.member.organisation_id


@routes.get("")
async def show_prices(visit: Trader, day: Day | None = None, service: str = "") -> Response:
    market = await results_day(visit, day)
    results, trends = await asyncio.gather(
        visit.api.every(MarketResult, "/reserve/markets", day=market.day),
        visit.api.every(Trend, "/reserve/trends", day=market.day),
    )
    services = [name for name in market.services if any(r.service == name for r in results)]
    service = service if service in services else next(iter(services), "")
    by_product: dict[str, list[MarketResult]] = defaultdict(list)
    by_window: dict[datetime, dict[str, MarketResult]] = defaultdict(dict)
    for product in market.services[service].products if service else ():
        for result in (each for each in results if each.product == product):
            by_product[product].append(result)
            by_window[result.start][product] = result
    describers = {"Clearing price": charts.prices_chart, "Volume": charts.volumes_chart}
    totals = {trend.product: trend for trend in trends if trend.day == market.day}
    return await visit.render(
        "reserve/prices.html",
        market=market,
        results=results,
        totals=[totals[product] for product in market.products if product in totals],
        services=services,
        service=service,
        products=list(by_product),
        columns=["Window", *(f"#{product}" for product in by_product)],
        windows=[by_window[start] for start in sorted(by_window)],
        pictures={
            title: drawn(describe(service, by_product), HALF_WIDTH)
            for title, describe in describers.items()
            if by_product
        },
    )


@routes.get("/curves")
async def show_curves(
    visit: Trader, day: Day | None = None, product: str = "", start: Time | None = None
) -> Response:
    """Shows the curves of the busiest of the markets that best fit what was asked for."""
    market = await results_day(visit, day)
    results = await visit.api.every(MarketResult, "/reserve/markets", day=market.day)

    def fit(result: MarketResult) -> tuple[bool, bool, int]:
        covers = start is not None and result.start <= start < result.end
        return result.product == product, covers, result.cleared_mw

    curves = picture = None
    if chosen := max(results, key=fit, default=None):
        query = {"day": market.day, "product": chosen.product, "start": chosen.start}
        curves = await visit.api.get(Curves, "/reserve/curves", **query)
        picture = drawn(charts.curves_chart(chosen, curves.offers, curves.demand), FULL_WIDTH)
    return await visit.render(
        "reserve/curves.html", market=market, results=results, curves=curves, picture=picture
    )


@routes.get("/shares")
async def show_shares(
    visit: Trader,
    day: Day | None = None,
    product: str = "",
    organisation_id: str = "",
    after: After = 0,
) -> Response:
    """Shows market shares by participant or, within one participant, by unit."""
    market = await results_day(visit, day)
    query = {"day": market.day, "product": product, "organisation_id": organisation_id}
    by = "unit" if organisation_id else "participant"
    page = await visit.api.page(Share, "/reserve/shares", **query, by=by, after=after)
    charted = [] if organisation_id or after else page.items[:MOST_CHARTED_SHARES]
    return await visit.render(
        "reserve/shares.html",
        market=market,
        page=page,
        product=product,
        organisation_id=organisation_id,
        may_see_orders=own_organisation(visit) in (None, organisation_id),
        picture=drawn(charts.shares_chart(charted), FULL_WIDTH) if charted else None,
    )


@routes.get("/orders")
async def show_order_results(visit: Trader, day: Day | None = None, after: After = 0) -> Response:
    market = await results_day(visit, day)
    names = ("side", "organisation_id", "unit", "product", "status")
    filters = {name: visit.request.query_params.get(name, "").strip() for name in names}
    page = await visit.api.page(
        OrderLine, "/reserve/order-results", day=market.day, after=after, **filters
    )
    return await visit.render("reserve/orders.html", market=market, page=page, filters=filters)


@routes.get("/trends")
async def show_trends(visit: Trader, day: Day | None = None, product: str = "") -> Response:
    market = await results_day(visit, day)
    trends = await visit.api.every(Trend, "/reserve/trends", day=market.day)
    products = list(dict.fromkeys(trend.product for trend in trends))
    if trends and product not in products:
        product = max(trends, key=lambda trend: trend.mw_hours).product
    trends = [trend for trend in trends if trend.product == product]
    plots = trend_charts(market.day, trends)
    return await visit.render(
        "reserve/trends.html",
        market=market,
        products=products,
        product=product,
        trends=trends,
        pictures={title: drawn(plot, HALF_WIDTH) for title, plot in plots.items()},
    )
