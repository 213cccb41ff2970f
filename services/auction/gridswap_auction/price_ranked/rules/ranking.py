"""Ranks a period's offers, for each constraint, by the price of the relief that they give."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from pydantic import TypeAdapter

from gridswap.market.calendar import iso
from gridswap.market.headroom import curtailable_part_w
from gridswap.market.merit_order import MeritOrder
from gridswap.market.network import Factors, Network, Overload
from gridswap.market.relief import MOVEMENT, TURN_DOWNS, direction_of, is_curtailable, relieves
from gridswap.market.rulebook import Rulebook
from gridswap.market.units import as_mw, price_text, watts_from_mw
from gridswap_auction.price_ranked.rules.stacks import ONE, Stacked, stack
from gridswap_auction.rules.admission import suspended
from gridswap_auction.rules.message_room import LIST_BYTES, fits
from gridswap_auction.rules.withholding import NO_BASELINE, why_withheld
from gridswap_contracts.anm import MAX_CONTRACTS
from gridswap_contracts.price_ranked import Offer, Ranking, RankingRow, UnrankedOffer
from gridswap_contracts.values import NETWORK_OPERATOR, Asset, Forecast, Party, Trade
from gridswap_contracts.vocabulary import Activity, Direction, Unit

# Even with the longest ids and names.
SURELY_FITTING_ROWS = 2000

_RANKINGS = TypeAdapter(tuple[Ranking, ...])


@dataclass(frozen=True)
class Conditions:
    """Offers are ranked under these conditions."""

    master: MeritOrder
    factors: Factors
    rulebook: Rulebook = field(default_factory=Rulebook)
    assets: Mapping[str, Asset] | None = None
    """None where there is no registry, and the ANM's registered flag is all that counts."""
    baselines_w: Mapping[tuple[str, datetime], int] = field(default_factory=dict)
    suspended: Container[str] = frozenset()

    def asset(self, resource_id: str) -> Asset | None:
        return self.assets.get(resource_id) if self.assets else None


class Draw(NamedTuple):
    """A draw holds one period's rankings, ordered by constraint, and the offers left out."""

    rankings: tuple[Ranking, ...] = ()
    unranked: tuple[UnrankedOffer, ...] = ()


def rank(conditions: Conditions, forecasts: Iterable[Forecast], offers: Iterable[Offer]) -> Draw:
    """Ranks one period, from its forecasts and binding offers."""
    in_kw = [each for each in forecasts if each.unit is Unit.KW and each.size_w]
    if not in_kw:
        return Draw()
    master, start = conditions.master, in_kw[0].period_start
    overloads = (Overload(f.constraint_id, f.size_w, frozenset(f.resource_ids)) for f in in_kw)
    network, stacks = Network(overloads, conditions.factors), _stacks(conditions, start, offers)
    rankings, unranked = [], []
    for forecast in sorted(in_kw, key=lambda each: each.constraint_id):
        constraint_id, direction = forecast.constraint_id, direction_of(forecast.size_w)
        given = conditions.factors.as_given(constraint_id)
        factors = {key: given.get(key, ONE) for key in forecast.resource_ids}
        offered = []
        for resource_id, factor in factors.items():
            for offer, row, why_cut in stacks.get(resource_id, ()):
                if not relieves(offer.activity, direction):
                    continue
                why_not = _why_not_ranked(conditions, network, start, offer, factor)
                ranked_w = 0
                if row and not why_not:
                    offered.append(row if factor is ONE else replace(row, factor=factor))
                    ranked_w = row.volume_w
                if why := why_not or why_cut:
                    left_mw = as_mw(watts_from_mw(offer.volume_mw) - ranked_w)
                    place = constraint_id, start, resource_id, offer.offer_id
                    unranked.append(UnrankedOffer(*place, left_mw, why))
        offered.sort(key=lambda row: _turn(master, row))
        helping = {resource_id: factor for resource_id, factor in factors.items() if factor > 0}
        rows = *offered, *_not_offered(conditions, start, helping, direction, offered)
        rankings.append(Ranking(constraint_id, forecast.size_w, rows))
    return Draw(tuple(rankings), tuple(unranked))


def _why_not_ranked(
    conditions: Conditions, network: Network, start: datetime, offer: Offer, factor: Decimal
) -> str | None:
    resource_id, rulebook = offer.resource_id, conditions.rulebook
    asset = conditions.asset(resource_id)
    if conditions.assets is not None and not (asset and asset.qualified):
        return f"{resource_id} is not a qualified asset."
    if resource_id in conditions.suspended:
        return suspended(resource_id).explanation
    if factor <= 0:
        return f"Its sensitivity factor is {factor:f}, so it cannot relieve this constraint."
    if why := why_withheld(network, start, resource_id, offer.activity, asset):
        return why
    if not rulebook.safeguards:
        return None
    if _comparable(offer.price, factor) > _comparable(rulebook.price_ceiling, ONE):
        return (
            f"Its price divided by its factor of {factor:f} is above the ceiling of "
            f"{price_text(rulebook.price_ceiling)} a MWh."
        )
    return None if (resource_id, start) in conditions.baselines_w else NO_BASELINE


def trades_of(period_start: datetime, rankings: Sequence[Ranking]) -> tuple[Trade, ...]:
    """Returns each ranked offer once, as a trade with the network operator.

    An offer that several constraints rank is listed under the largest of them, and names
    the others.
    """
    trades: dict[tuple[str, str], Trade] = {}
    ranked_on: dict[tuple[str, str], list[str]] = defaultdict(list)
    for ranking in rankings:
        for row in ranking.rows:
            if row.offer:
                ranked_on[row.resource_id, row.offer.offer_id].append(ranking.constraint_id)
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
                ranked_on=tuple(
                    other
                    for other in ranked_on[row.resource_id, offer.offer_id]
                    if other != ranking.constraint_id
                ),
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
    conditions: Conditions, start: datetime, offers: Iterable[Offer]
) -> dict[str, tuple[Stacked, ...]]:
    by_resource: dict[str, list[Offer]] = defaultdict(list)
    for offer in offers:
        by_resource[offer.resource_id].append(offer)
    master, baselines_w = conditions.master, conditions.baselines_w
    return {
        key: stack(master, tuple(own), conditions.asset(key), baselines_w.get((key, start)))
        for key, own in by_resource.items()
    }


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
    conditions: Conditions,
    start: datetime,
    helping: Mapping[str, Decimal],
    direction: Direction,
    offered: Iterable[RankingRow],
) -> Iterator[RankingRow]:
    """Yields rows for the volume that was not offered.

    An offer that cuts curtailable output or demand comes out of it, so that no watt counts twice.
    """
    offered_w: Counter[tuple[str, Activity]] = Counter()
    for row in offered:
        if row.offer:
            offered_w[row.resource_id, row.offer.activity] += row.volume_w
    master, moved_w, taken_w = conditions.master, Counter[str](), Counter[str]()
    for resource_id, activity in sorted(offered_w, key=lambda key: key[1] not in TURN_DOWNS):
        held, volume_w = master.held_by(resource_id), offered_w[resource_id, activity]
        if (from_w := conditions.baselines_w.get((resource_id, start))) is not None:
            from_w += moved_w[resource_id]
        taken_w[resource_id] += curtailable_part_w(held, activity, volume_w, from_w)
        moved_w[resource_id] += MOVEMENT[activity] * volume_w
    for contract in master.among(helping):
        if not is_curtailable(contract, direction):
            continue
        resource_id = contract.resource_id
        own_w = min(contract.value_w, taken_w[resource_id])
        taken_w[resource_id] -= own_w
        if left_w := contract.value_w - own_w:
            name, factor = contract.resource_name, helping[resource_id]
            yield RankingRow(resource_id, name, contract.contract_id, left_w, factor)
