"""A half hour under price-ranking: every site offers at cost, and the network operator pays."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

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

    def queue(constraint: Constraint, direction: Direction) -> list[Row]:
        rankings.append(_ranking(half_hour, constraint, direction, order, spare_w))
        return [
            rows.setdefault(response, Row(response, ranked.volume_w))
            for ranked in rankings[-1].rows
            if (response := half_hour.responses(direction)[by_id[ranked.resource_id]])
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


def _ranking(
    half_hour: HalfHour,
    constraint: Constraint,
    direction: Direction,
    order: Sequence[Site],
    spare_w: Mapping[Site, int],
) -> Ranking:
    study, start, name = half_hour.study, half_hour.start, constraint.constraint_id
    responses = half_hour.responses(direction)
    listed = [r for r in map(responses.get, order) if r and r.curtailable]
    listed += (r for r in responses.values() if not r.curtailable)
    listed = [response for response in listed if response.site in constraint.helping]

    def offer(response: Response) -> Offer:
        site, volume_w = response.site, response.room_w
        if not response.curtailable:
            volume_w = min(volume_w, spare_w.get(site, volume_w))
        terms = response.activity, start, start + PERIOD, response.cost, as_mw(volume_w)
        return Offer(site.site_id, site.site_id, *terms)

    site_ids = tuple(response.site.site_id for response in listed)
    conditions = Conditions(
        MeritOrder(response.contract for response in listed),
        study.factors,
        study.settings.rulebook,
        baselines_w={(r.site.site_id, start): half_hour.exports_w[r.site] for r in listed},
    )
    [ranking] = rank(
        conditions,
        # A ranking takes only its direction from the size.
        [Forecast(name, start, Unit.KW, SIGN[direction], site_ids)],
        [offer(r) for r in listed if r.site.trades and half_hour.may_offer(r, constraint)],
    ).rankings
    return ranking
