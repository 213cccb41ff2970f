"""The market operator's own instructions, which take the place of automatic dispatch."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from math import gcd

from gridswap.errors import RefusedError
from gridswap.market.relief import MOVEMENT
from gridswap.market.units import mw_text
from gridswap_contracts.price_ranked import RankedOffer, Ranking, RankingRow
from gridswap_contracts.values import Contract, ListRow, Sale
from gridswap_contracts.vocabulary import Activity
from gridswap_dispatch.rules.walk import Call


@dataclass(frozen=True, slots=True)
class Seller:
    """What a contract has sold in one period, over all its rows."""

    contract_id: str
    resource_id: str
    resource_name: str
    activity: Activity
    traded_w: int
    step_w: int


@dataclass(frozen=True, slots=True)
class Hold:
    """A contract stays at this volume until a time, whatever the constraints do."""

    contract_id: str
    activity: Activity
    volume_w: int
    until: datetime


def sellers_in(rows: Iterable[ListRow], rankings: Iterable[Ranking] = ()) -> dict[str, Seller]:
    """By contract, in the order of the list or the rankings."""
    # Several constraints may rank the same offer.
    offers = {
        (row.resource_id, row.offer.offer_id): (row, row.offer, row.volume_w)
        for ranking in rankings
        for row in ranking.rows
        if row.offer
    }
    sales: list[tuple[Contract | RankingRow, Sale | RankedOffer, int]] = [
        *((row.contract, row.sale, row.value_w) for row in rows if row.sale),
        *offers.values(),
    ]
    sellers: dict[str, Seller] = {}
    for who, terms, volume_w in sales:
        so_far = sellers.get(who.contract_id) or Seller(
            who.contract_id, who.resource_id, who.resource_name, terms.activity, 0, 0
        )
        sellers[who.contract_id] = replace(
            so_far, traded_w=so_far.traded_w + volume_w, step_w=gcd(so_far.step_w, terms.step_w)
        )
    return sellers


def check_volume(seller: Seller, volume_w: int) -> None:
    if volume_w > seller.traded_w or volume_w % seller.step_w:
        raise RefusedError(
            f"volume_mw: {seller.contract_id} sold {mw_text(seller.traded_w)} in this "
            f"period, in steps of {mw_text(seller.step_w)}, so it cannot be given "
            f"{mw_text(volume_w)}"
        )


def held_calls(holds: Iterable[Hold], sellers: Mapping[str, Seller]) -> list[Call]:
    """In a later period a hold keeps within what was sold, and never changes its direction."""
    return [
        Call(
            hold.contract_id,
            seller.resource_id,
            hold.activity,
            min(seller.traded_w, hold.volume_w + -hold.volume_w % seller.step_w)
            if MOVEMENT[seller.activity] == MOVEMENT[hold.activity]
            else 0,
        )
        for hold in holds
        if (seller := sellers.get(hold.contract_id))
    ]
