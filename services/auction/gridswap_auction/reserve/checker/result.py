"""A book and its outcome side by side, arranged as the rules speak of them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from typing import TypeVar

from gridswap_auction.reserve.checker.noise import ONE, RATIO_NOISE, ZERO, is_accepted
from gridswap_auction.reserve.rules.book import Book, Market, Outcome
from gridswap_contracts.reserve import (
    Basket,
    BuyOrder,
    Execution,
    OrderOutcome,
    OrderType,
    SellOrder,
)

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)


@dataclass(slots=True)
class Sale:
    order: SellOrder
    outcome: OrderOutcome
    margin: Decimal
    """Its surplus in £/h at the market prices, were it taken in full."""

    @property
    def ratio(self) -> Decimal:
        return self.outcome.ratio

    @property
    def name(self) -> str:
        return f"sell order {self.order.order_id}"


@dataclass(slots=True)
class Purchase:
    order: BuyOrder
    outcome: OrderOutcome
    market: Market
    market_price: Decimal
    restated: bool = False
    """It was taken in full, and its ratio was then restated to match its executed MW."""

    @property
    def ratio(self) -> Decimal:
        """Returns the ratio that the auction chose."""
        return ONE if self.restated else self.outcome.ratio

    @property
    def executed_mw(self) -> int:
        return self.outcome.executed_mw[self.order.product]

    @property
    def matches_its_mw(self) -> bool:
        """Returns whether its published ratio is its executed MW over its MW."""
        error = abs(self.order.mw * self.outcome.ratio - self.executed_mw)
        return error <= self.order.mw * RATIO_NOISE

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
        self.links = grouped(
            sorted(self._linked_with_mw(book)), lambda each: (each.product, book.linked[each])
        )
        """The markets of each product and link."""
        self._take_idle_baskets_with_their_loops()
        self._form_families(book)
        self._find_restated_purchases()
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

    def _linked_with_mw(self, book: Book) -> set[Market]:
        bid = {each.market for each in self.purchases if each.order.mw}
        offered = {market for _, market in self._linked_offers(book)}
        return offered | bid.intersection(book.linked)

    def _linked_offers(self, book: Book) -> Iterator[tuple[Offer, Market]]:
        for offer, sale in self.sales() if book.linked else ():
            for product, mw in sale.order.mw.items():
                if mw and (market := offer.market(product)) in book.linked:
                    yield offer, market

    def _find_restated_purchases(self) -> None:
        """Marks the full buy orders whose ratios have absorbed the sellers' rounding.

        Rounding moves a market by at most 1 MW for each part-accepted sale. One MW is always
        allowed, because the sellers' ratios may be restated too.
        """
        rounded_sales = Counter(
            offer.market(product)
            for offer, sale in self.sales()
            if sale.outcome.status is Execution.PARTIALLY_EXECUTED
            for product, mw in sale.order.mw.items()
            if mw
        )
        moved = (
            each
            for each in self.purchases
            if each.outcome.status is Execution.EXECUTED
            and 0 < each.executed_mw != each.order.mw
            and each.matches_its_mw
        )
        for market, purchases in grouped(moved, lambda each: each.market).items():
            moved_mw = sum(abs(each.executed_mw - each.order.mw) for each in purchases)
            for each in purchases:
                each.restated = moved_mw <= max(1, rounded_sales[market])

    def _form_families(self, book: Book) -> None:
        """Joins the offers that share surplus: a loop, a flexible group, and a unit's in a link."""
        in_links: dict[tuple[str, str, str], list[Offer]] = defaultdict(list)
        for offer, market in self._linked_offers(book):
            in_links[offer.basket.unit, market.product, book.linked[market]].append(offer)
        ties = *self.loops.values(), *self.flexible_groups.values(), *in_links.values()
        for first, *others in ties:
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
