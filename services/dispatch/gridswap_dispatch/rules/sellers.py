"""Who has sold what in a period, from its list or its rankings."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import gcd

from gridswap.market.relief import MOVEMENT
from gridswap_contracts.price_ranked import RankedOffer, Ranking, RankingRow
from gridswap_contracts.values import Contract, ListRow, Sale
from gridswap_contracts.vocabulary import Activity
from gridswap_dispatch.rules.queues import sold_w


@dataclass(frozen=True, slots=True)
class Seller:
    """Holds what a contract has sold in one period, over all its rows."""

    contract_id: str
    resource_id: str
    resource_name: str
    activity: Activity
    traded_w: int
    step_w: int

    def nearest_w(self, activity: Activity, volume_w: int) -> int:
        """Keeps an earlier period's call within what was sold in this one, and in its direction."""
        if MOVEMENT[self.activity] != MOVEMENT[activity]:
            return 0
        return min(self.traded_w, volume_w + -volume_w % self.step_w)


def sellers_in(rows: Iterable[ListRow], rankings: Iterable[Ranking] = ()) -> dict[str, Seller]:
    """Returns the sellers, keyed by contract, in the order of the list or the rankings."""
    # Several constraints may rank the same offer.
    offers = {
        (row.resource_id, row.offer.offer_id): (row, row.offer, row.volume_w)
        for ranking in rankings
        for row in ranking.rows
        if row.offer
    }
    sales: list[tuple[Contract | RankingRow, Sale | RankedOffer, int]] = [
        *((row.contract, row.sale, sold_w(row)) for row in rows if row.sale),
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
