"""A traded list and a ranking both become a queue, so that one walk serves both designs."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from gridswap.market.relief import MOVEMENT, direction_of, is_curtailable
from gridswap_contracts.price_ranked import Ranking
from gridswap_contracts.values import ListRow
from gridswap_contracts.vocabulary import Activity


class Lot(NamedTuple):
    """A lot is one order or offer or, with no activity, a contract that the ANM may curtail."""

    resource_id: str
    contract_id: str
    movement: int
    activity: Activity | None = None
    step_w: int = 1
    name: str = ""
    """This tells a contract's lots apart."""
    ranked: bool = False


class Place(NamedTuple):
    """A lot may have several places in a queue, and each holds part of its volume."""

    lot: Lot
    volume_w: int


def sold_w(row: ListRow) -> int:
    """Returns what a seller's row may be instructed, which a failure does not reduce."""
    return row.sale.sold_w if row.sale and row.sale.sold_w is not None else row.value_w


def from_list(rows: Iterable[ListRow], size_w: int) -> Iterator[Place]:
    direction = direction_of(size_w)
    for row in rows:
        who = row.contract.resource_id, row.contract.contract_id
        if sale := row.sale:
            lot = Lot(*who, MOVEMENT[sale.activity], sale.activity, sale.step_w, sale.constraint_id)
            yield Place(lot, sold_w(row))
        elif is_curtailable(row.contract, direction):
            yield Place(Lot(*who, _against(size_w)), row.value_w)


def from_ranking(ranking: Ranking) -> Iterator[Place]:
    for row in ranking.rows:
        who = row.resource_id, row.contract_id
        if offer := row.offer:
            movement = MOVEMENT[offer.activity]
            lot = Lot(*who, movement, offer.activity, offer.step_w, offer.offer_id, ranked=True)
            yield Place(lot, row.volume_w)
        else:
            yield Place(Lot(*who, _against(ranking.size_w)), row.volume_w)


def _against(size_w: int) -> int:
    return -1 if size_w > 0 else 1
