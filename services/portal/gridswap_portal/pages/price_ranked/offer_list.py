"""The offers that stand, or stood on some days: by asset, one by one, or as a file."""

import asyncio
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from fastapi import APIRouter, Response

from gridswap_contracts.curtailment_market import MarketDay
from gridswap_contracts.price_ranked import Offer, OfferResult
from gridswap_contracts.values import Contract
from gridswap_contracts.vocabulary import CallerRole, OrderStatus
from gridswap_portal.kit.visit import Trader, Visit
from gridswap_portal.pages.trading.obstacles import lasting_obstacle
from gridswap_portal.pages.trading.outcomes import explained
from gridswap_portal.pages.trading.portfolio import Scope, Scoped, is_summed
from gridswap_portal.pages.trading.readiness import Readiness, readiness

_ENDED = [OrderStatus.REPLACED, OrderStatus.WITHDRAWN]
_VIEWS = {"": [OrderStatus.OPEN, *_ENDED], "refused": [OrderStatus.REFUSED], "earlier": _ENDED}
_Show = Literal["", "refused", "earlier"]
OFFERS_PER_PAGE = 6

routes = APIRouter(prefix="/offers")


@dataclass(frozen=True)
class AssetOffers:
    resource_id: str
    name: str
    offers: int
    lowest_price: Decimal
    highest_price: Decimal


@routes.get("")
async def show_offers(visit: Trader, scope: Scoped, show: _Show = "") -> Response:
    own, scope = visit.member.role is CallerRole.PARTICIPANT, _closed(visit, scope)
    market, results, contracts = await asyncio.gather(
        visit.api.get(MarketDay, "/market"),
        visit.api.every(OfferResult, "/offers", **scope.query, status=_VIEWS[show]),
        visit.api.every(Contract, "/contracts"),
    )
    if not show:  # Terms that were replaced or withdrawn stand too, until their notice has run.
        results = [
            each
            for each in results
            if each.binds_until and (scope.search.first or each.binds_until > market.now)
        ]
    results.sort(key=lambda each: (each.offer.resource_id, each.offer.start, each.offer.price))
    names = {each.resource_id: each.resource_name for each in contracts}
    totals = _by_asset([each.offer for each in results], names)
    return await visit.render(
        "price_ranked/offers.html",
        own=own,
        market=market,
        scope=scope,
        show=show,
        results=results,
        size=OFFERS_PER_PAGE,
        totals=totals,
        summed=is_summed([each.offers for each in totals], OFFERS_PER_PAGE),
        names=names,
        explained=explained,
        obstacle=await lasting_obstacle(visit) if own and not results else None,
        readiness=await readiness(visit, scope.search.day) if own else Readiness(),
    )


@routes.get("/export.csv")
async def export_offers(visit: Trader, scope: Scoped, show: _Show = "") -> Response:
    query = _closed(visit, scope).query
    return await visit.api.download("/offers.csv", **query, status=_VIEWS[show])


def _closed(visit: Visit, scope: Scope) -> Scope:
    """Leaves a search with no days as it is, which finds all that have not ended."""
    return scope.or_on(visit.today) if scope.search.first or scope.search.last else scope


def _by_asset(offers: list[Offer], names: dict[str, str]) -> list[AssetOffers]:
    prices: dict[str, list[Decimal]] = defaultdict(list)
    for offer in offers:
        prices[offer.resource_id].append(offer.price)
    return [
        AssetOffers(key, names.get(key, key), len(each), min(each), max(each))
        for key, each in prices.items()
    ]
