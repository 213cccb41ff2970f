"""What ties baskets together, and so which parts of a book can be cleared apart."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence

from gridswap_auction.reserve.rules.book import Book, Market, market_of
from gridswap_contracts.reserve import Basket, BuyOrder

Link = tuple[str, str]
"""A product, and the id of one of its linked windows."""


class _Sets:
    """This is a union-find structure of disjoint sets."""

    def __init__(self) -> None:
        self._above: dict[Hashable, Hashable] = {}

    def find(self, member: Hashable) -> Hashable:
        above = self._above
        while (parent := above.setdefault(member, member)) != member:
            above[member] = member = above[parent]
        return member

    def join(self, first: Hashable, others: Iterable[Hashable]) -> None:
        root = self.find(first)
        for other in others:
            self._above[self.find(other)] = root


def families_of(entry: Basket | BuyOrder) -> list[tuple[str, str]]:
    """Returns the kind and the id of each family that the entry belongs to."""
    if isinstance(entry, Basket):
        named = ("loop", entry.loop_id), ("flexible group", entry.flexible_group_id)
    else:
        named = ("substitutable", entry.substitutable_family), ("joined", entry.joined_family)
    return [(kind, family_id) for kind, family_id in named if family_id]


def links_of(basket: Basket, linked: Mapping[Market, str]) -> list[Link]:
    """Returns the linked windows in which the basket offers any MW."""
    if not linked:
        return []
    products = {product for order in basket.orders for product, mw in order.mw.items() if mw}
    markets = (Market(product, basket.start, basket.end) for product in sorted(products))
    return [(market.product, linked[market]) for market in markets if market in linked]


def linked_markets(markets: Iterable[Market], linked: Mapping[Market, str]) -> list[list[Market]]:
    """Groups those of the markets that clear as one."""
    groups: dict[Link, list[Market]] = defaultdict(list)
    for market in markets:
        if market in linked:
            groups[market.product, linked[market]].append(market)
    return list(groups.values())


def rivals(baskets: Sequence[Basket]) -> Iterator[list[int]]:
    """Yields each largest set of one unit's baskets that all overlap, as indices in `baskets`."""
    by_unit: dict[str, list[int]] = defaultdict(list)
    for place, basket in enumerate(baskets):
        by_unit[basket.unit].append(place)
    for places in by_unit.values():
        running: list[int] = []
        for place in sorted(places, key=lambda place: baskets[place].start):
            still = [other for other in running if baskets[other].end > baskets[place].start]
            if len(still) < len(running) > 1:
                yield running
            running = [*still, place]
        if len(running) > 1:
            yield running


def surplus_pools(
    baskets: Sequence[Basket], linked: Mapping[Market, str] | None = None
) -> list[int]:
    """Returns, for each basket, the number of the pool in which it shares surplus, from 0.

    A unit's baskets in a linked window share it as those of a loop do.
    """
    sets = _Sets()
    for place, basket in enumerate(baskets):
        links = ((basket.unit, link) for link in links_of(basket, linked or {}))
        sets.join(place, [*families_of(basket), *links])
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(sets.find(place), len(numbers)) for place in range(len(baskets))]


def independent_parts(book: Book) -> list[Book]:
    """Splits a book into parts that share no market, unit-hour, family or linked window.

    Each part is in an order of our own choosing.
    """
    baskets = sorted(book.baskets, key=lambda b: (b.start, b.unit, b.end, b.basket_id))
    buy_orders = sorted(book.buy_orders, key=lambda o: (o.start, o.product, o.order_id))
    sets = _Sets()
    for place, basket in enumerate(baskets):
        products = {product for order in basket.orders for product in order.mw}
        sets.join(place, [*((p, basket.start, basket.end) for p in products), *families_of(basket)])
    for first, *others in rivals(baskets):
        sets.join(first, others)
    for order in buy_orders:
        sets.join(market_of(order), families_of(order))
    for market, *later in linked_markets(book.linked, book.linked):
        sets.join(market, later)

    parts: dict[Hashable, tuple[list[Basket], list[BuyOrder]]] = defaultdict(lambda: ([], []))
    for place, basket in enumerate(baskets):
        parts[sets.find(place)][0].append(basket)
    for order in buy_orders:
        parts[sets.find(market_of(order))][1].append(order)
    return [Book(*part, book.linked) for part in parts.values()]
