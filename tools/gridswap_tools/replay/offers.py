"""Makes, changes and withdraws a scenario's offers, and gathers their rankings and costs."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from itertools import groupby

from pydantic import TypeAdapter

from gridswap.market.calendar import PERIOD, delivery_day, iso, month_of
from gridswap_contracts.anm import RankingIssued
from gridswap_contracts.price_ranked import ConstraintCost, Offer, OfferResult, RankedPlace
from gridswap_contracts.topics import AUCTION, SETTLEMENT
from gridswap_contracts.vocabulary import OrderStatus
from gridswap_tools.clearing.price_ranked import final_forecasts, results_of_rows
from gridswap_tools.replay.participants import batches
from gridswap_tools.replay.platform import Platform
from gridswap_tools.replay.results import last_revisions
from gridswap_tools.results.outcome import Outcome
from gridswap_tools.scenario.inputs import OfferAction, Scenario

_RESULTS = TypeAdapter(list[OfferResult])
ACCEPTED = OrderStatus.OPEN, OrderStatus.REPLACED, OrderStatus.WITHDRAWN

Version = tuple[Offer, int]
"""Some terms, and how often they had been accepted before: a change may bring old ones back."""


class OfferParticipants:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._answers: dict[int, OfferResult | Version] = {}
        """By row. A refusal is final, but what was accepted may since have ended."""
        self._open: dict[tuple[str, str], Offer] = {}
        self._accepted: Counter[Offer] = Counter()
        self._actions: dict[datetime, list[OfferAction]] = defaultdict(list)
        for action in scenario.offer_actions():
            self._actions[action[0]].append(action)
        self.times = list(self._actions)
        self.periods = list(final_forecasts(scenario))
        self.days = scenario.network_days()

    async def act(self, platform: Platform, time: datetime) -> None:
        for verb, run in groupby(self._actions.get(time, ()), key=lambda action: action[1]):
            rows = [row for _, _, row in run]
            await (self._submit if verb == "submit" else self._withdraw)(platform, rows)

    async def results(self, platform: Platform, delivery: Outcome) -> Outcome:
        kept = await self._versions(platform)
        answers = (self._answers[row] for row in range(len(self._scenario.offers)))
        versions = (each if isinstance(each, OfferResult) else kept[each] for each in answers)
        ranked = [sent.period for sent in last_revisions(platform.heard(RankingIssued))]
        periods = (f"day={delivery_day(start)}&period_start={iso(start)}" for start in ranked)
        months = dict.fromkeys(f"month={month_of(start)}" for start in ranked)
        costs = await platform.listed(SETTLEMENT, "/v1/constraint-costs", ConstraintCost, months)
        return replace(
            delivery,
            offers=tuple(results_of_rows(self._scenario, versions)),
            ranking=tuple(await platform.listed(AUCTION, "/v1/rankings", RankedPlace, periods)),
            constraint_costs=tuple(costs),
        )

    async def _submit(self, platform: Platform, rows: list[int]) -> None:
        for batch in _one_row_an_offer(self._scenario, rows):
            offers = [self._scenario.offers[row].offer for row in batch]
            answer = await platform.post(AUCTION, "/v1/offers", offers=offers)
            for row, result in zip(batch, _RESULTS.validate_python(answer["results"]), strict=True):
                self._answers[row] = (
                    self._version_of(result) if result.status in ACCEPTED else result
                )

    async def _withdraw(self, platform: Platform, rows: list[int]) -> None:
        for offer in (self._scenario.offers[row].offer for row in rows):
            if self._open.pop((offer.resource_id, offer.offer_id), None):
                await platform.post(
                    AUCTION,
                    "/v1/offer-withdrawals",
                    resource_id=offer.resource_id,
                    offer_id=offer.offer_id,
                )

    def _version_of(self, result: OfferResult) -> Version:
        """Terms that were open already make no new version."""
        terms, key = result.offer, (result.offer.resource_id, result.offer.offer_id)
        if self._open.pop(key, None) != terms:
            self._accepted[terms] += 1
        if result.status is OrderStatus.OPEN:
            self._open[key] = terms
        return terms, self._accepted[terms] - 1

    async def _versions(self, platform: Platform) -> dict[Version, OfferResult]:
        kept, statuses = {}, "&".join(f"status={status}" for status in ACCEPTED)
        for day in _a_day_of_each(self._accepted):
            query, earlier = f"day={day}&{statuses}", Counter[Offer]()
            for result in await platform.listed(AUCTION, "/v1/offers", OfferResult, [query]):
                kept[result.offer, earlier[result.offer]] = result
                earlier[result.offer] += 1
        return kept


def _one_row_an_offer(scenario: Scenario, rows: Iterable[int]) -> Iterator[Sequence[int]]:
    """Splits rows into batches in which no row is changed by a later one.

    Each answer then belongs to its own row.
    """
    distinct: dict[tuple[str, str], int] = {}
    for row in rows:
        offer = scenario.offers[row].offer
        if (offer.resource_id, offer.offer_id) in distinct:
            yield from batches([*distinct.values()])
            distinct = {}
        distinct[offer.resource_id, offer.offer_id] = row
    yield from batches([*distinct.values()])


def _a_day_of_each(offers: Iterable[Offer]) -> list[date]:
    """Returns the fewest days such that each offer covers some part of one.

    The auction lists by day.
    """
    days: list[date] = []
    for offer in sorted(offers, key=lambda offer: offer.end):
        if not days or days[-1] < delivery_day(offer.start):
            days.append(delivery_day(offer.end - PERIOD))
    return days
