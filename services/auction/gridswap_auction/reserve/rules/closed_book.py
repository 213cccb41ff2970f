"""The one book that is made of every organisation's baskets when the gate closes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from gridswap_auction.reserve.rules.admission import InadmissibleError, check_capacity
from gridswap_auction.reserve.rules.book import Book, market_of
from gridswap_auction.reserve.rules.links import surplus_pools
from gridswap_auction.reserve.rules.profile import Profile
from gridswap_auction.reserve.rules.qualification import check_each_direction
from gridswap_contracts.reserve import Basket, BuyOrder, SellOrder


@dataclass(frozen=True)
class ClosedBook:
    """In a closed book each sell-side id starts with its organisation's, so ids never clash."""

    book: Book
    left_out: Sequence[tuple[Basket, str]]
    """Each with the reason, which only its owner is told."""
    owners: Mapping[str, str]
    """By unit."""

    def own_id(self, basket: Basket, scoped_id: str) -> str:
        """Returns one of this basket's ids as its owner gave it."""
        return scoped_id.removeprefix(f"{self.owners[basket.unit]}/")


def close_book(
    offered: Sequence[tuple[str, Basket]],
    buy_orders: Iterable[BuyOrder],
    qualified_mw: Mapping[str, Mapping[str, int]],
    capacity_mw: Mapping[str, int],
    profile: Profile,
) -> ClosedBook:
    """Builds the closed book.

    A basket beyond its unit's qualification is left out, with its loop or flexible group.
    A linked window takes in only the half hours in which the operator wants something.
    """
    wanted = list(buy_orders)
    linked = profile.linked(market_of(order) for order in wanted if order.mw)
    baskets = [_scoped(basket, owner) for owner, basket in offered]
    pools = surplus_pools(baskets)
    faults: dict[int, str] = {}
    for pool, (_, basket) in zip(pools, offered, strict=True):
        try:
            check_capacity(basket, qualified_mw.get(basket.unit, {}))
            check_each_direction(basket, capacity_mw.get(basket.unit), profile)
        except InadmissibleError as error:
            faults.setdefault(pool, f"Left out when the gate closed, because of {error}")
    pooled = list(zip(pools, baskets, strict=True))
    return ClosedBook(
        Book([basket for pool, basket in pooled if pool not in faults], wanted, linked),
        [(basket, faults[pool]) for pool, basket in pooled if pool in faults],
        {basket.unit: owner for owner, basket in offered},
    )


def _scoped(basket: Basket, owner: str) -> Basket:
    return replace(
        basket,
        basket_id=f"{owner}/{basket.basket_id}",
        orders=tuple(_scoped_order(order, owner) for order in basket.orders),
        loop_id=basket.loop_id and f"{owner}/{basket.loop_id}",
        flexible_group_id=basket.flexible_group_id and f"{owner}/{basket.flexible_group_id}",
    )


def _scoped_order(order: SellOrder, owner: str) -> SellOrder:
    rows = order.row_ids and {product: f"{owner}/{key}" for product, key in order.row_ids.items()}
    return replace(order, order_id=f"{owner}/{order.order_id}", row_ids=rows)
