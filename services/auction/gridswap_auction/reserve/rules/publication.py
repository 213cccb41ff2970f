"""What the live market publishes of a cleared book: contracts, curves and each order's fate."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from gridswap.market.reserve_payment import reserve_payment
from gridswap.market.units import PENNY
from gridswap_auction.reserve.rules import figures
from gridswap_auction.reserve.rules.book import Book, Market, Outcome, market_of, row_id
from gridswap_auction.reserve.rules.closed_book import ClosedBook
from gridswap_auction.reserve.rules.explanations import explanations
from gridswap_auction.reserve.rules.profile import Window
from gridswap_contracts.reserve import Basket, Execution, OrderOutcome, SellOrder
from gridswap_contracts.reserve_market import (
    BookSide,
    Curves,
    CurveStep,
    MarketResult,
    OrderLine,
    ParticipantResult,
    ReserveContract,
    Trend,
)


def contracts_of(closed: ClosedBook, outcome: Outcome, auction_id: int) -> list[ReserveContract]:
    sold: Counter[tuple[str, Market]] = Counter()
    # A unit's baskets name two participants if its owner was renamed between them.
    for (_, unit, market), mw in figures.sold_by_unit(closed.book, outcome).items():
        sold[unit, market] += mw
    return [
        ReserveContract(
            f"reserve-{auction_id}-{number}",
            closed.owners[unit],
            unit,
            outcome.markets[market].service,
            *market,
            mw,
            outcome.markets[market].price,
        )
        for number, ((unit, market), mw) in enumerate(sorted(sold.items()), 1)
    ]


def participant_results(
    closed: ClosedBook, contracts: Iterable[ReserveContract]
) -> tuple[ParticipantResult, ...]:
    offered = *closed.book.baskets, *(basket for basket, _ in closed.left_out)
    payments: dict[str, list[Decimal]] = defaultdict(list)
    for contract in contracts:
        payments[contract.organisation_id].append(reserve_payment(contract))
    return tuple(
        ParticipantResult(owner, baskets, len(payments[owner]), sum(payments[owner], Decimal(0)))
        for owner, baskets in sorted(Counter(closed.owners[b.unit] for b in offered).items())
    )


def totals_of(day: date, outcome: Outcome, contracts: Iterable[ReserveContract]) -> list[Trend]:
    """Returns each product's totals.

    A product's value is what its contracts pay, so that it agrees with the statements.
    """
    paid: dict[str, Decimal] = defaultdict(Decimal)
    for contract in contracts:
        paid[contract.product] += reserve_payment(contract)
    return [
        Trend(
            day,
            total.product,
            total.mw_hours,
            paid[total.product],
            total.mean_price,
            total.lowest_price,
            total.highest_price,
        )
        for total in figures.product_totals(outcome.markets.values())
    ]


def curves_of(book: Book, outcome: Outcome) -> Iterator[Curves]:
    in_window: dict[Window, list[Basket]] = defaultdict(list)
    for basket in book.baskets:
        in_window[basket.start, basket.end].append(basket)
    for market, cleared in outcome.markets.items():
        part = replace(book, baskets=in_window[market.start, market.end])
        offers = _anonymous(figures.offer_curve(part, outcome, market))
        demand = _anonymous(figures.bid_curve(part, outcome, market))
        volumes = (sum(step.mw for step in curve) for curve in (offers, demand))
        result = MarketResult(cleared.service, *market, cleared.cleared_mw, cleared.price, *volumes)
        yield Curves(result, offers, demand)


def order_lines(closed: ClosedBook, outcome: Outcome) -> Iterator[OrderLine]:
    explained = dict(explanations(closed.book, outcome))
    for basket in closed.book.baskets:
        for order in basket.orders:
            result, why = outcome.sold[order.order_id], explained.get(order.order_id)
            yield from _sell_lines(closed, outcome, basket, order, result, _words(result), why)
    for basket, reason in closed.left_out:
        for order in basket.orders:
            result = OrderOutcome(Decimal(0), Execution.REJECTED, dict.fromkeys(order.mw, 0), None)
            yield from _sell_lines(closed, outcome, basket, order, result, reason)
    for buy in closed.book.buy_orders:
        result = outcome.bought[buy.order_id]
        yield OrderLine(
            side=BookSide.BUY,
            organisation_id=None,
            participant=None,
            unit=None,
            basket_id=None,
            order_id=buy.order_id,
            type=None,
            service=buy.service,
            product=buy.product,
            start=buy.start,
            end=buy.end,
            mw=buy.mw,
            price=buy.price,
            ratio=result.ratio,
            status=result.status,
            executed_mw=result.executed_mw[buy.product],
            clearing_price=outcome.markets[market_of(buy)].price,
            code=result.reason,
            reason=_words(result),
        )


def _sell_lines(
    closed: ClosedBook,
    outcome: Outcome,
    basket: Basket,
    order: SellOrder,
    result: OrderOutcome,
    reason: str | None,
    explanation: str | None = None,
) -> Iterator[OrderLine]:
    for product, mw in sorted(order.mw.items()):
        cleared = outcome.markets.get(Market(product, basket.start, basket.end))
        yield OrderLine(
            side=BookSide.SELL,
            organisation_id=closed.owners[basket.unit],
            participant=basket.participant,
            unit=basket.unit,
            basket_id=closed.own_id(basket, basket.basket_id),
            order_id=closed.own_id(basket, row_id(order, product)),
            type=order.type,
            service=basket.service,
            product=product,
            start=basket.start,
            end=basket.end,
            mw=mw,
            price=order.price,
            ratio=result.ratio,
            status=result.status,
            executed_mw=result.executed_mw[product],
            clearing_price=cleared.price if cleared else None,
            code=result.reason,
            reason=reason,
            product_id=order.product_id,
            explanation=explanation,
        )


def _words(result: OrderOutcome) -> str | None:
    return figures.REJECTION_WORDS[result.reason] if result.reason else None


def _anonymous(steps: Sequence[figures.Step]) -> tuple[CurveStep, ...]:
    return tuple(CurveStep(s.price.quantize(PENNY), s.mw, s.executed_mw) for s in steps)
