"""Ranks a period's offers, for each constraint, by the price of the relief that they give."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from pydantic import TypeAdapter

from gridswap.market.calendar import iso
from gridswap.market.merit_order import MeritOrder
from gridswap.market.relief import direction_of, is_curtailable, relieves
from gridswap.market.units import PENNY, watts_from_mw
from gridswap_auction.price_ranked.rules.room import fitting_contracts, room_w
from gridswap_auction.rules.admission import FITTING_ACTIVITIES
from gridswap_auction.rules.message_room import LIST_BYTES, fits
from gridswap_contracts.anm import MAX_CONTRACTS
from gridswap_contracts.price_ranked import Offer, RankedOffer, Ranking, RankingRow
from gridswap_contracts.values import NETWORK_OPERATOR, Asset, Forecast, Party, Trade
from gridswap_contracts.vocabulary import Activity, Direction, Unit

Factors = Mapping[tuple[str, str], Decimal]
"""By constraint and resource."""
ONE = Decimal(1)
# Even with the longest ids and names.
SURELY_FITTING_ROWS = 2000

_RANKINGS = TypeAdapter(tuple[Ranking, ...])


def rank(
    master: MeritOrder,
    forecasts: Iterable[Forecast],
    offers: Iterable[Offer],
    factors: Factors,
    assets: Mapping[str, Asset] | None = None,
) -> tuple[Ranking, ...]:
    """Returns one period's rankings, ordered by constraint, from its forecasts and binding offers.

    `assets` is None where there is no registry, and the ANM's registered flag is all that counts.
    """
    stacks = _stacks(master, offers, assets)
    # A resource cannot move both ways at once, so the larger constraint has first claim on it.
    moving_for: dict[str, Direction] = {}
    rankings = []
    for forecast in sorted(forecasts, key=lambda each: (-abs(each.size_w), each.constraint_id)):
        if forecast.unit is not Unit.KW or not forecast.size_w:
            continue
        direction = direction_of(forecast.size_w)
        helping = {
            resource_id: factor
            for resource_id in forecast.resource_ids
            if (factor := factors.get((forecast.constraint_id, resource_id), ONE))
        }
        offered = [
            row if factor is ONE else replace(row, factor=factor)
            for resource_id, factor in helping.items()
            for row in stacks.get(resource_id, ())
            if row.offer
            and relieves(row.offer.activity, direction)
            and moving_for.setdefault(resource_id, direction) is direction
        ]
        offered.sort(key=lambda row: _turn(master, row))
        rows = *offered, *_not_offered(master, helping, direction, offered)
        rankings.append(Ranking(forecast.constraint_id, forecast.size_w, rows))
    return tuple(sorted(rankings, key=lambda ranking: ranking.constraint_id))


def trades_of(period_start: datetime, rankings: Sequence[Ranking]) -> tuple[Trade, ...]:
    """Returns each ranked offer once, as a trade with the network operator.

    An offer that several constraints rank is listed under the largest of them.
    """
    trades: dict[tuple[str, str], Trade] = {}
    for ranking in sorted(rankings, key=lambda each: -abs(each.size_w)):
        for place, row in enumerate(ranking.rows, 1):
            if (offer := row.offer) is None or (row.resource_id, offer.offer_id) in trades:
                continue
            key = f"ranked\n{iso(period_start)}\n{row.resource_id}\n{offer.offer_id}"
            trades[row.resource_id, offer.offer_id] = Trade(
                trade_id=f"T-{hashlib.sha256(key.encode()).hexdigest()[:20]}",
                constraint_id=ranking.constraint_id,
                period_start=period_start,
                direction=direction_of(ranking.size_w),
                sequence=place,
                buyer=NETWORK_OPERATOR,
                seller=Party(
                    offer.offer_id, row.contract_id, row.resource_id, offer.step_w, offer.price
                ),
                activity=offer.activity,
                volume_w=row.volume_w,
                availability_price=Decimal("0.00"),
                utilisation_price=offer.price,
            )
    return tuple(trades.values())


def fit_in_messages(period_start: datetime, rankings: tuple[Ranking, ...]) -> bool:
    """Returns whether the rankings fit in their messages.

    If not, the period gets no ranking at all, so that no offer is dispatched but never paid.
    """
    if sum(len(ranking.rows) for ranking in rankings) <= SURELY_FITTING_ROWS:
        return True
    # For the ANM, each row also names its constraint and its effective figures.
    added = sum(len(each.rows) * (len(each.constraint_id.encode()) + 100) for each in rankings)
    small = len(_RANKINGS.dump_json(rankings)) + added <= LIST_BYTES
    return small and fits(trades_of(period_start, rankings), ())


def _stacks(
    master: MeritOrder, offers: Iterable[Offer], assets: Mapping[str, Asset] | None
) -> dict[str, tuple[RankingRow, ...]]:
    by_resource: dict[str, list[Offer]] = defaultdict(list)
    for offer in offers:
        by_resource[offer.resource_id].append(offer)
    return {
        resource_id: _stack(master, tuple(own), assets[resource_id] if assets else None)
        for resource_id, own in by_resource.items()
        if assets is None or (resource_id in assets and assets[resource_id].qualified)
    }


@lru_cache(maxsize=MAX_CONTRACTS)  # Most offers stand unchanged for many periods.
def _stack(
    master: MeritOrder, offers: tuple[Offer, ...], asset: Asset | None
) -> tuple[RankingRow, ...]:
    """Checks one resource's offers again. If its Value has shrunk, the dearest are cut."""
    rows: list[RankingRow] = []
    stacked: list[tuple[Activity, int]] = []
    for offer in sorted(offers, key=lambda offer: (offer.price, offer.offer_id)):
        resource_id, wanted_w = offer.resource_id, watts_from_mw(offer.volume_mw)
        step_w = (wanted_w if asset.all_or_nothing else asset.step_w or 1) if asset else 1
        volume_w = min(wanted_w, room_w(master, resource_id, offer.activity, stacked))
        if volume_w := volume_w - volume_w % step_w:
            contract = fitting_contracts(master, resource_id, [offer.activity])[0]
            price = abs(offer.price.quantize(PENNY))  # abs() turns -0.00 into 0.00
            terms = RankedOffer(offer.offer_id, offer.activity, price, step_w)
            stacked.append((offer.activity, volume_w))
            rows.append(
                RankingRow(
                    resource_id, contract.resource_name, contract.contract_id, volume_w, ONE, terms
                )
            )
    return tuple(rows)


def _turn(master: MeritOrder, row: RankingRow) -> tuple[int, int, str]:
    assert row.offer is not None
    first_contract = master.held_by(row.resource_id)[0]
    return (
        _comparable(row.offer.price, row.factor),
        master.position[first_contract.contract_id],
        row.offer.offer_id,
    )


@lru_cache(maxsize=MAX_CONTRACTS)
def _comparable(price: Decimal, factor: Decimal) -> int:
    """Returns the effective price as an integer, which sorts far faster than a fraction.

    It is still exact: with factors of 24 decimals, two that differ do so by more than 10**-51.
    """
    return Fraction(price) * 10**51 // Fraction(factor)


def _not_offered(
    master: MeritOrder,
    helping: Mapping[str, Decimal],
    direction: Direction,
    offered: Iterable[RankingRow],
) -> Iterator[RankingRow]:
    """Yields rows for the volume that was not offered.

    An offer comes out of curtailable volume first, so that no watt is counted twice.
    """
    offered_w: Counter[tuple[str, Activity]] = Counter()
    for row in offered:
        if row.offer:
            offered_w[row.resource_id, row.offer.activity] += row.volume_w
    for contract in master.among(helping):
        if not is_curtailable(contract, direction):
            continue
        resource_id, left_w = contract.resource_id, contract.value_w
        for activity in FITTING_ACTIVITIES[contract.type]:
            taken_w = min(left_w, offered_w[resource_id, activity])
            offered_w[resource_id, activity] -= taken_w
            left_w -= taken_w
        if left_w:
            name, factor = contract.resource_name, helping[resource_id]
            yield RankingRow(resource_id, name, contract.contract_id, left_w, factor)
