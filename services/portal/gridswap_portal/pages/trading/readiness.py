"""What a seller still lacks: without a webhook it is never told, and without a baseline unpaid."""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import chain
from typing import NamedTuple

from gridswap.market.calendar import DAY, PERIOD, delivery_day, periods_of
from gridswap_contracts.curtailment_market import MarketDay, OfferedPeriods, TradeStanding
from gridswap_contracts.dispatch import Webhook
from gridswap_contracts.price_ranked import OfferResult
from gridswap_contracts.values import Baseline, Contract
from gridswap_portal.front_door.services import ServiceDownError
from gridswap_portal.kit.visit import Visit


@dataclass(frozen=True)
class Readiness:
    no_webhook: list[str] = field(default_factory=list)
    no_baseline: dict[tuple[date, str], list[datetime]] = field(default_factory=dict)
    """By day and resource, the periods for which one can still be declared."""
    names: dict[str, str] = field(default_factory=dict)
    known: bool = True
    """False while a service that would know is down."""


class _Commitment(NamedTuple):
    """Holds periods in which a resource may be called on."""

    resource_id: str
    periods: Iterable[datetime]
    name: str | None = None


_Source = Callable[[Visit, date], Awaitable[list[_Commitment]]]


async def readiness(visit: Visit, day: date | None = None) -> Readiness:
    """Returns a seller's readiness for one day, if given.

    Otherwise it covers today, tomorrow and the day that opens once tomorrow has closed.
    """
    days = [day] if day else [visit.today + n * DAY for n in range(3)]
    sources: list[_Source] = [_binding_offers] if visit.site.price_ranked else [_offers, _sales]
    return await _unless_down(visit, days, sources)


async def readiness_in(visit: Visit, market: MarketDay, offered: list[OfferedPeriods]) -> Readiness:
    """Returns readiness for a day, given its open offers.

    A day has sales only once it is matched.
    """
    return await _unless_down(visit, [market.day], [_sales] if market.matched else [], offered)


async def _unless_down(
    visit: Visit, days: list[date], sources: list[_Source], offered: Iterable[OfferedPeriods] = ()
) -> Readiness:
    asked = (source(visit, day) for day in days if day >= visit.today for source in sources)
    try:
        found = chain(map(_offer, offered), *await asyncio.gather(*asked))
        return await _readiness(visit, list(found))
    except ServiceDownError:
        return Readiness(known=False)


async def _readiness(visit: Visit, commitments: list[_Commitment]) -> Readiness:
    since = visit.now - PERIOD
    ahead = {(c.resource_id, start) for c in commitments for start in c.periods if start > since}
    if not ahead:
        return Readiness()

    days = set(map(delivery_day, {start for _, start in ahead}))
    webhooks, baselines = await asyncio.gather(
        visit.api.every(Webhook, "/webhooks"),
        asyncio.gather(*(visit.api.every(Baseline, "/baselines", day=day) for day in days)),
    )
    declared = {(each.resource_id, each.period_start) for daily in baselines for each in daily}
    no_baseline = defaultdict(list)
    for resource_id, start in sorted(ahead - declared):
        if visit.may_declare_baseline(start):
            no_baseline[delivery_day(start), resource_id].append(start)
    committed = {resource_id for resource_id, _ in ahead}
    names = {each.resource_id: each.name for each in commitments if each.name is not None}
    if committed - names.keys():
        contracts = await visit.api.every(Contract, "/contracts")
        names |= {each.resource_id: each.resource_name for each in contracts}
    hooked = {each.resource_id for each in webhooks}
    return Readiness(sorted(committed - hooked), dict(sorted(no_baseline.items())), names)


def _offer(offered: OfferedPeriods) -> _Commitment:
    return _Commitment(offered.resource_id, offered.periods, offered.resource_name)


async def _offers(visit: Visit, day: date) -> list[_Commitment]:
    return list(map(_offer, await visit.api.every(OfferedPeriods, "/offered-periods", day=day)))


async def _sales(visit: Visit, day: date) -> list[_Commitment]:
    return [
        _Commitment(each.trade.seller.resource_id, [each.trade.period_start])
        for each in await visit.api.every(TradeStanding, "/trades", day=day)
        if each.trade.seller and not each.reason
    ]


async def _binding_offers(visit: Visit, day: date) -> list[_Commitment]:
    """Returns the binding offers, whether ranked or not.

    A constraint may be forecast after it is too late to declare a baseline.
    """
    periods = periods_of(day)
    return [
        _Commitment(
            each.offer.resource_id,
            [start for start in periods if each.binds_from <= start < each.binds_until],
        )
        for each in await visit.api.every(OfferResult, "/offers", day=day)
        if each.binds_from and each.binds_until
    ]
