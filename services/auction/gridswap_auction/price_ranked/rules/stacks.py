"""A resource's offers for one period are stacked, cheapest first, in the room that it has."""

from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from gridswap.market import headroom
from gridswap.market.merit_order import MeritOrder
from gridswap.market.relief import MOVEMENT
from gridswap.market.units import PENNY, mw_text, watts_from_mw
from gridswap_auction.price_ranked.rules.room import fitting_contracts, room_w
from gridswap_contracts.anm import MAX_CONTRACTS
from gridswap_contracts.price_ranked import Offer, RankedOffer, RankingRow
from gridswap_contracts.values import Asset, Contract
from gridswap_contracts.vocabulary import Activity

ONE = Decimal(1)


class Stacked(NamedTuple):
    """`row` holds what there is room for, if anything. `why_cut` is empty if that is all of it."""

    offer: Offer
    row: RankingRow | None
    why_cut: str


@lru_cache(maxsize=MAX_CONTRACTS)  # Most offers stand unchanged for many periods.
def stack(
    master: MeritOrder, offers: tuple[Offer, ...], asset: Asset | None, baseline_w: int | None
) -> tuple[Stacked, ...]:
    """Cuts the dearest of one resource's offers, until they fit its Value and its headroom."""
    found = []
    below: list[tuple[Activity, int]] = []
    for offer in sorted(offers, key=lambda offer: (offer.price, offer.offer_id)):
        resource_id, wanted_w = offer.resource_id, watts_from_mw(offer.volume_mw)
        step_w = (wanted_w if asset.all_or_nothing else asset.step_w or 1) if asset else 1
        value_w = room_w(master, resource_id, offer.activity, below)
        site_w = _headroom_w(master.held_by(resource_id), offer.activity, baseline_w, below)
        volume_w = min(wanted_w, value_w, site_w) // step_w * step_w
        row, why_cut = None, ""
        if volume_w:
            contract = fitting_contracts(master, resource_id, [offer.activity])[0]
            price = abs(offer.price.quantize(PENNY))  # abs() turns -0.00 into 0.00
            terms = RankedOffer(offer.offer_id, offer.activity, price, step_w)
            below.append((offer.activity, volume_w))
            name = contract.resource_name
            row = RankingRow(resource_id, name, contract.contract_id, volume_w, ONE, terms)
        if volume_w < wanted_w:
            if value_w <= site_w:
                limit = "The Value of its contracts"
            elif baseline_w is None:
                limit = "The site's capacity"
            else:
                limit = f"A baseline of {mw_text(baseline_w)}"
            why_cut = f"{limit} leaves room for {mw_text(volume_w)} of it, after cheaper offers."
        found.append(Stacked(offer, row, why_cut))
    return tuple(found)


def _headroom_w(
    held: Sequence[Contract],
    activity: Activity,
    baseline_w: int | None,
    below: Sequence[tuple[Activity, int]],
) -> int:
    """Returns the room left by the offers `below`, under this activity and for net export."""
    movement = MOVEMENT[activity]
    alike_w = sum(volume_w for other, volume_w in below if other is activity)
    moved_w = sum(volume_w for other, volume_w in below if MOVEMENT[other] == movement)
    own_w = headroom.room_w(held, activity, baseline_w) - alike_w
    return max(0, min(own_w, headroom.net_room_w(held, movement, baseline_w) - moved_w))
