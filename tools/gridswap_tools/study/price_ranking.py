"""A half hour under price-ranking: every site offers at cost, and the network operator pays."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from gridswap.market.calendar import PERIOD, PERIOD_MINUTES
from gridswap.market.merit_order import MeritOrder
from gridswap.market.units import as_mw
from gridswap_auction.price_ranked.rules.ranking import Conditions, rank, trades_of
from gridswap_contracts.price_ranked import Offer, Ranking
from gridswap_contracts.values import Delivery, Forecast, OfferDelivery, Trade
from gridswap_contracts.vocabulary import Direction, SettlementStatus, Unit
from gridswap_settlement.rules.ranked_offers import costs, settle_offer
from gridswap_tools.study.half_hours import SIGN, HalfHour, Response
from gridswap_tools.study.network import Constraint, Site
from gridswap_tools.study.played import Payment, Played
from gridswap_tools.study.walk import Bands, Relief, Row


def play_ranked(
    half_hour: HalfHour, bands: Bands, order: Sequence[Site], spare_w: Mapping[Site, int]
) -> Played:
    by_id = half_hour.study.by_id
    rankings: list[Ranking] = []
    rows: dict[Response, Row] = {}

    @cache
    def market(direction: Direction) -> _Market:
        return _Market(half_hour, direction, order, spare_w)

    @cache
    def queue(constraint: Constraint, direction: Direction) -> list[Row]:
        rankings.append(market(direction).ranking(constraint))
        responses = half_hour.responses(direction)
        return [
            rows.setdefault(response, Row(response, ranked.volume_w))
            for ranked in rankings[-1].rows
            if (response := responses[by_id[ranked.resource_id]])
        ]

    relief = Relief(half_hour, bands, queue)
    offered = {by_id[t.seller.resource_id]: t for t in trades_of(half_hour.start, rankings)}
    return Played(relief, list(_payments(relief, offered)), frozenset(offered))


def _payments(relief: Relief, offered: Mapping[Site, Trade]) -> Iterator[Payment]:
    parts: dict[Site, list[OfferDelivery]] = defaultdict(list)
    for constraint, response, volume_w in relief.moves:
        if trade := offered.get(response.site):
            wmin = volume_w * PERIOD_MINUTES
            part = OfferDelivery(trade.trade_id, constraint.constraint_id, wmin, wmin)
            parts[response.site].append(part)
    for site, its in parts.items():
        delivery = Delivery(site.site_id, SettlementStatus.SETTLED, (), offers=tuple(its))
        for cost in costs([settle_offer(offered[site], delivery)], {site.site_id: delivery}):
            yield Payment(None, site, cost.constraint_id, cost.cost_gbp)


class _Market:
    """This holds one direction's list and offers, which all its constraints' rankings share."""

    def __init__(
        self,
        half_hour: HalfHour,
        direction: Direction,
        order: Sequence[Site],
        spare_w: Mapping[Site, int],
    ) -> None:
        self._half_hour, self._direction, self._spare_w = half_hour, direction, spare_w
        study, start, responses = half_hour.study, half_hour.start, half_hour.responses(direction)
        self._listed = listed = [r for r in map(responses.get, order) if r and r.curtailable]
        listed += (r for r in responses.values() if not r.curtailable)
        self._conditions = Conditions(
            MeritOrder(response.contract for response in listed),
            study.factors,
            study.settings.rulebook,
            baselines_w={(r.site.site_id, start): half_hour.exports_w[r.site] for r in listed},
        )
        self._offers: dict[Response, Offer] = {}

    def ranking(self, constraint: Constraint) -> Ranking:
        half_hour, helping = self._half_hour, constraint.helping
        listed = [response for response in self._listed if response.site in helping]
        site_ids = tuple(response.site.site_id for response in listed)
        # A ranking takes only its direction from the size.
        size_w = SIGN[self._direction]
        [ranking] = rank(
            self._conditions,
            [Forecast(constraint.constraint_id, half_hour.start, Unit.KW, size_w, site_ids)],
            [
                self._offer(r)
                for r in listed
                if r.site.trades and half_hour.may_offer(r, constraint)
            ],
        ).rankings
        return ranking

    def _offer(self, response: Response) -> Offer:
        if response not in self._offers:
            site, volume_w, start = response.site, response.room_w, self._half_hour.start
            if not response.curtailable:
                volume_w = min(volume_w, self._spare_w.get(site, volume_w))
            terms = response.activity, start, start + PERIOD, response.cost, as_mw(volume_w)
            self._offers[response] = Offer(site.site_id, site.site_id, *terms)
        return self._offers[response]
