"""What a report or a dashboard shows of an auction. Volumes over time are in MW × hours."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from gridswap.market.units import rounded, to_the_penny
from gridswap_auction.reserve.rules.book import Book, Market, Outcome, hours, market_of
from gridswap_contracts.reserve import MarketOutcome, Rejection

REJECTION_WORDS = {
    Rejection.BASKET_TOO_DEAR: "The basket was too dear",
    Rejection.LOOP_TOO_DEAR: "Other baskets in its loop were too dear",
    Rejection.OVERLAPPING_BASKET_TAKEN: "An overlapping basket was taken instead",
    Rejection.BASKET_IN_THE_MONEY: "The basket was in the money, yet not taken",
    Rejection.CHILD_TOO_DEAR: "The child was too dear",
    Rejection.PARENT_NOT_TAKEN: "The child's parent was not taken",
    Rejection.OTHER_CHILDREN_WORTH_MORE: "Other substitutable children were worth more",
    Rejection.CHILD_IN_THE_MONEY: "The child was in the money, yet not fully taken",
    Rejection.BUY_PRICED_TOO_LOW: "The buy order was priced too low",
    Rejection.OTHER_BUYS_WORTH_MORE: "Others in its substitutable family were worth more",
    Rejection.BUY_IN_THE_MONEY: "The buy order was in the money, yet not fully taken",
    Rejection.JOINED_BUYS_PRICED_TOO_LOW: "Others in its joined family were priced too low",
}


@dataclass(frozen=True)
class Step:
    """A step is all that one side of a market has at one price.

    It says nothing of whose that is.
    """

    price: Decimal
    mw: int
    executed_mw: int


@dataclass(frozen=True)
class Total:
    mw_hours: Decimal
    cost_gbp: Decimal
    mean_price: Decimal | None
    """Weighted by volume, so None where there is none."""


@dataclass(frozen=True)
class ProductTotal(Total):
    service: str
    product: str
    lowest_price: Decimal | None
    """Among the windows that have volume."""
    highest_price: Decimal | None


@dataclass(frozen=True)
class Share(Total):
    participant: str
    units: int
    """Those that sold something."""
    share: Decimal
    """Of all the MW × hours, from 0 to 1."""


def offer_curve(book: Book, outcome: Outcome, market: Market) -> list[Step]:
    """Returns the offers, cheapest first.

    All count, although a unit's own may exclude each other.
    """
    product = market.product
    return _steps(
        (order.price, order.mw[product], outcome.sold[order.order_id].executed_mw[product])
        for basket in book.baskets
        if basket.start == market.start and basket.end == market.end
        for order in basket.orders
        if product in order.mw
    )


def bid_curve(book: Book, outcome: Outcome, market: Market) -> list[Step]:
    """Returns the bids, highest price first."""
    return _steps(
        (order.price, order.mw, outcome.bought[order.order_id].executed_mw[order.product])
        for order in book.buy_orders
        if market_of(order) == market
    )[::-1]


def total_of(markets: Iterable[MarketOutcome]) -> Total:
    return _total((market, market.cleared_mw) for market in markets)


def product_totals(markets: Iterable[MarketOutcome]) -> list[ProductTotal]:
    """Returns the totals, sorted by service and then by product."""
    by_product: dict[tuple[str, str], list[MarketOutcome]] = defaultdict(list)
    for market in markets:
        by_product[market.service, market.product].append(market)
    totals = []
    for (service, product), its in sorted(by_product.items()):
        prices = [market.price for market in its if market.cleared_mw]
        totals.append(
            ProductTotal(
                **vars(total_of(its)),
                service=service,
                product=product,
                lowest_price=min(prices, default=None),
                highest_price=max(prices, default=None),
            )
        )
    return totals


def sold_by_unit(book: Book, outcome: Outcome) -> Counter[tuple[str, str, Market]]:
    """Returns the MW executed, by participant, unit and market, where there are any."""
    sold: Counter[tuple[str, str, Market]] = Counter()
    for basket in book.baskets:
        for order in basket.orders:
            for product, mw in outcome.sold[order.order_id].executed_mw.items():
                if mw:
                    market = Market(product, basket.start, basket.end)
                    sold[basket.participant, basket.unit, market] += mw
    return sold


def market_shares(*auctions: tuple[Book, Outcome]) -> list[Share]:
    """Returns the share of each participant that sold something, the largest first."""
    sold: dict[str, Counter[MarketOutcome]] = defaultdict(Counter)
    units: dict[str, set[str]] = defaultdict(set)
    for book, outcome in auctions:
        for (participant, unit, market), mw in sold_by_unit(book, outcome).items():
            sold[participant][outcome.markets[market]] += mw
            units[participant].add(unit)
    totals = {participant: _total(its.items()) for participant, its in sold.items()}
    whole = sum(total.mw_hours for total in totals.values())
    shares = [
        Share(
            **vars(total),
            participant=participant,
            units=len(units[participant]),
            share=round(total.mw_hours / whole, 4),
        )
        for participant, total in totals.items()
    ]
    return sorted(shares, key=lambda share: (-share.mw_hours, share.participant))


def rejections(outcome: Outcome) -> Counter[Rejection]:
    """Counts how many orders of either side were not taken in full, for each reason."""
    orders = *outcome.sold.values(), *outcome.bought.values()
    return Counter(order.reason for order in orders if order.reason)


def _steps(orders: Iterable[tuple[Decimal, int, int]]) -> list[Step]:
    offered: Counter[Decimal] = Counter()
    executed: Counter[Decimal] = Counter()
    for price, mw, executed_mw in orders:
        offered[price] += mw
        executed[price] += executed_mw
    return [Step(price, mw, executed[price]) for price, mw in sorted(offered.items()) if mw]


def _total(sold: Iterable[tuple[MarketOutcome, int]]) -> Total:
    volume = cost = Fraction(0)
    for market, mw in sold:
        mw_hours = mw * hours(market.start, market.end)
        volume += mw_hours
        cost += mw_hours * Fraction(market.price)
    mean_price = to_the_penny(cost / volume) if volume else None
    return Total(rounded(volume, 2), to_the_penny(cost), mean_price)
