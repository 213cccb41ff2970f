"""What a seller still lacks: without a webhook it is never told, and without a baseline unpaid."""

import asyncio
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime

from gridswap.market.calendar import DAY, PERIOD, delivery_day, periods_of
from gridswap_contracts.curtailment_market import TradeStanding
from gridswap_contracts.price_ranked import OfferResult
from gridswap_contracts.values import Baseline, Contract, OrderResult
from gridswap_contracts.vocabulary import OrderStatus, Side
from gridswap_portal.front_door.services import ServiceDownError
from gridswap_portal.kit.api import Json
from gridswap_portal.kit.visit import Visit


@dataclass(frozen=True)
class Readiness:
    no_webhook: list[str] = field(default_factory=list)
    no_baseline: dict[tuple[date, str], list[datetime]] = field(default_factory=dict)
    """By day and resource, the periods for which one can still be declared."""
    names: dict[str, str] = field(default_factory=dict)
    known: bool = True
    """False while a service that would know is down."""


async def readiness(visit: Visit, day: date | None = None) -> Readiness:
    """For one day; or else for today, tomorrow and the day that opens once tomorrow has closed."""
    days = [day] if day else [visit.today + n * DAY for n in range(3)]
    try:
        return await _readiness(visit, [each for each in days if each >= visit.today])
    except ServiceDownError:
        return Readiness(known=False)


async def _readiness(visit: Visit, days: list[date]) -> Readiness:
    contracts = {each.contract_id: each for each in await visit.api.every(Contract, "/contracts")}
    daily = await asyncio.gather(*(_commitments(visit, day, contracts) for day in days))
    ahead = sorted(each for day in daily for each in day if each[1] + PERIOD > visit.now)
    if not ahead:
        return Readiness()

    hooked = {each["resource_id"] for each in await visit.api.every(Json, "/webhooks")}
    declared = {
        (baseline.resource_id, baseline.period_start)
        for day in {delivery_day(start) for _, start in ahead}
        for baseline in await visit.api.every(Baseline, "/baselines", day=day)
    }
    no_baseline = defaultdict(list)
    for resource_id, start in ahead:
        if start > visit.now and (resource_id, start) not in declared:
            no_baseline[delivery_day(start), resource_id].append(start)
    return Readiness(
        sorted({resource_id for resource_id, _ in ahead} - hooked),
        dict(sorted(no_baseline.items())),
        {each.resource_id: each.resource_name for each in contracts.values()},
    )


async def _commitments(
    visit: Visit, day: date, contracts: dict[str, Contract]
) -> set[tuple[str, datetime]]:
    """Each resource and period with an open offer, or with a sale that stands."""
    if visit.site.price_ranked:
        return await _binding_offers(visit, day)
    results, standings = await asyncio.gather(
        visit.api.every(OrderResult, "/orders", day=day, status=OrderStatus.OPEN),
        visit.api.every(TradeStanding, "/trades", day=day),
    )
    offered = {
        (contracts[order.contract_id].resource_id, order.period_start)
        for order in (result.order for result in results)
        if order.side is Side.OFFER and order.contract_id in contracts
    }
    return offered | {
        (each.trade.seller.resource_id, each.trade.period_start)
        for each in standings
        if each.trade.seller and not each.reason
    }


async def _binding_offers(visit: Visit, day: date) -> set[tuple[str, datetime]]:
    """Ranked or not: a constraint may be forecast after it is too late to declare a baseline."""
    periods = periods_of(day)
    return {
        (each.offer.resource_id, start)
        for each in await visit.api.every(OfferResult, "/offers", day=day)
        if each.binds_from and each.binds_until
        for start in periods
        if each.binds_from <= start < each.binds_until
    }
