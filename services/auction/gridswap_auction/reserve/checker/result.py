"""A book and its outcome side by side, arranged as the rules speak of them."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from typing import TypeVar

from gridswap_auction.reserve.checker.noise import ZERO, is_accepted
from gridswap_auction.reserve.rules.book import Book, Market, Outcome
from gridswap_contracts.reserve import Basket, BuyOrder, OrderOutcome, OrderType, SellOrder

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)


@dataclass(slots=True)
class Sale:
    order: SellOrder
    outcome: OrderOutcome
    margin: Decimal
    """Its surplus in £/h at the market prices, were it taken in full."""

    @property
    def name(self) -> str:
        return f"sell order {self.order.order_id}"


@dataclass(slots=True)
class Purchase:
    order: BuyOrder
    outcome: OrderOutcome
    market: Market
    market_price: Decimal

    @property
    def name(self) -> str:
        return f"buy order {self.order.order_id}"


@dataclass(slots=True, eq=False)
class Offer:
    """An offer is a basket with the results of its orders."""

    basket: Basket
    parents: list[Sale]
    """One, in any book that should have been admitted."""
    children: list[Sale]
    taken: bool
    """By its own ratio, or because it is idle in a loop that was taken."""
    idle: bool
    """Its parent is 0 MW and no child is accepted, so it is reported as rejected, taken or not."""
    linked: list["Offer"] | None = field(default=None, repr=False)

    @property
    def family(self) -> list["Offer"]:
        """Returns the offers that share surplus with this one, including itself."""
        return self.linked or [self]

    @property
    def name(self) -> str:
        return f"basket {self.basket.basket_id}"

    @property
    def seconds(self) -> int:
        return (self.basket.end - self.basket.start) // timedelta(seconds=1)

    def market(self, product: str) -> Market:
        return Market(product, self.basket.start, self.basket.end)

    def overlaps(self, other: "Offer") -> bool:
        return self.basket.start < other.basket.end and other.basket.start < self.basket.end


class Result:
    def __init__(self, book: Book, outcome: Outcome) -> None:
        self.markets = outcome.markets
        self.offers = list(_offers(book, outcome))
        self.purchases = list(_purchases(book, outcome))
        self.loops = grouped(self.offers, lambda each: each.basket.loop_id)
        self.flexible_groups = grouped(self.offers, lambda each: each.basket.flexible_group_id)
        self.substitutable_buys = grouped(
            self.purchases, lambda each: each.order.substitutable_family
        )
        self.joined_buys = grouped(self.purchases, lambda each: each.order.joined_family)
        self._take_idle_baskets_with_their_loops()
        self._form_families()
        self.taken_by_unit = grouped(
            (each for each in self.offers if each.taken), lambda each: each.basket.unit
        )
        self.traded = {
            offer.market(product)
            for offer, sale in self.sales()
            if is_accepted(sale.outcome.ratio)
            for product, mw in sale.order.mw.items()
            if mw
        }
        """The markets with any volume before rounding."""

    def sales(self) -> Iterator[tuple[Offer, Sale]]:
        for offer in self.offers:
            for sale in offer.parents + offer.children:
                yield offer, sale

    def _take_idle_baskets_with_their_loops(self) -> None:
        for loop in self.loops.values():
            if any(offer.taken for offer in loop):
                for offer in loop:
                    offer.taken |= offer.idle

    def _form_families(self) -> None:
        for first, *others in (*self.loops.values(), *self.flexible_groups.values()):
            family = first.linked = first.family
            for other in others:
                if other.linked is not family:
                    for member in other.family:
                        family.append(member)
                        member.linked = family


def grouped(items: Iterable[Item], key_of: Callable[[Item], Key | None]) -> dict[Key, list[Item]]:
    """Leaves out those whose key is None."""
    groups: dict[Key, list[Item]] = defaultdict(list)
    for item in items:
        if (key := key_of(item)) is not None:
            groups[key].append(item)
    return dict(groups)


def _offers(book: Book, outcome: Outcome) -> Iterator[Offer]:
    prices_in: dict[tuple[datetime, datetime], dict[str, Decimal]] = defaultdict(dict)
    for market, entry in outcome.markets.items():
        prices_in[market.start, market.end][market.product] = entry.price
    for basket in book.baskets:
        prices = prices_in[basket.start, basket.end]
        offer = Offer(basket, [], [], taken=False, idle=True)
        for order in basket.orders:
            margin = ZERO
            for product, mw in order.mw.items():
                if mw:
                    margin += (prices[product] - order.price) * mw
            sale = Sale(order, outcome.sold[order.order_id], margin)
            if order.type is OrderType.PARENT:
                offer.parents.append(sale)
                offer.taken |= is_accepted(sale.outcome.ratio)
                offer.idle &= not any(order.mw.values())
            else:
                offer.children.append(sale)
                offer.idle &= not is_accepted(sale.outcome.ratio)
        yield offer


def _purchases(book: Book, outcome: Outcome) -> Iterator[Purchase]:
    for order in book.buy_orders:
        market = Market(order.product, order.start, order.end)
        price = outcome.markets[market].price if market in outcome.markets else ZERO
        yield Purchase(order, outcome.bought[order.order_id], market, price)
