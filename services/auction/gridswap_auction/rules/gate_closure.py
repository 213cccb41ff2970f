"""Gate closure: the second check of every order, then matching and the traded lists."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from gridswap.market.calendar import iso
from gridswap.market.relief import direction_of
from gridswap.market.traded_list import traded_list
from gridswap.market.units import PENNY, watts_from_mw
from gridswap_auction.rules.checks import Refusal, step_of
from gridswap_auction.rules.explanations import explain_side
from gridswap_auction.rules.market import Market
from gridswap_auction.rules.matching import match
from gridswap_auction.rules.order_book import OrderBook, refused
from gridswap_auction.rules.pricing import prices
from gridswap_auction.rules.quotes import Match, Quote
from gridswap_contracts.fields import EARLIEST
from gridswap_contracts.values import Forecast, ListRow, Order, OrderResult, Party, Trade
from gridswap_contracts.vocabulary import OrderStatus, Side


@dataclass(frozen=True)
class TradedPeriod:
    start: datetime
    trades: tuple[Trade, ...]
    rows: tuple[ListRow, ...]


@dataclass(frozen=True)
class Clearing:
    results: list[OrderResult]
    periods: list[TradedPeriod]


def close_gate(market: Market, orders: Iterable[Order], now: datetime = EARLIEST) -> Clearing:
    """Clears the open orders, given oldest first: where two no longer fit, the older one stays.

    `now` matters only if an outage has delayed the closure into the delivery day.
    """
    results: list[OrderResult] = []
    checked = OrderBook()
    books: dict[tuple[datetime, str], list[Quote]] = defaultdict(list)
    for order in orders:
        if order.period_start <= now:
            why = f"Matching was delayed until {iso(now)}, when the period had already started."
            results.append(OrderResult(order, OrderStatus.UNMATCHED, explanation=why))
        elif fault := checked.admit(market, order):
            why = f"At gate closure: {fault.explanation}"
            results.append(refused(order, Refusal(fault.code, why)))
        else:
            books[order.period_start, order.constraint_id].append(_quote(market, order))

    trades: dict[datetime, list[Trade]] = defaultdict(list)
    for (start, constraint_id), quotes in sorted(books.items()):
        bids = [quote for quote in quotes if quote.order.side is Side.BID]
        offers = [quote for quote in quotes if quote.order.side is Side.OFFER]
        matching = market.rules_for(start).matching
        matches = match(bids, offers, matching)
        results += _results(bids, offers, matches, matching)
        if matches and (forecast := market.outlook.forecast(constraint_id, start)):
            trades[start] += _trades(market, forecast, matches)

    model = market.rulebook.merit_model
    periods = [
        TradedPeriod(start, tuple(made), traded_list(market.master, made, model))
        for start, made in trades.items()
    ]
    return Clearing(results, periods)


def _quote(market: Market, order: Order) -> Quote:
    return Quote(
        order=order,
        position=market.master.position[order.contract_id],
        volume_w=watts_from_mw(order.volume_mw),
        step_w=watts_from_mw(step_of(market, order, market.master.by_id[order.contract_id])),
        all_in=abs(order.all_in_price.quantize(PENNY)),  # abs() turns -0.00 into 0.00
        availability=abs(order.availability_price.quantize(PENNY)),
    )


def _results(
    bids: Sequence[Quote], offers: Sequence[Quote], matches: Sequence[Match], matching: str
) -> list[OrderResult]:
    matched_w: Counter[Quote] = Counter()
    for made in matches:
        matched_w[made.bid] += made.volume_w
        matched_w[made.offer] += made.volume_w
    return [
        OrderResult(quote.order, _status(quote, matched_w[quote]), matched_w[quote], None, why)
        for own, opposite in ((bids, offers), (offers, bids))
        for quote, why in zip(own, explain_side(own, opposite, matched_w, matching), strict=True)
    ]


def _status(quote: Quote, matched_w: int) -> OrderStatus:
    if matched_w == quote.volume_w:
        return OrderStatus.MATCHED
    return OrderStatus.PARTLY_MATCHED if matched_w else OrderStatus.UNMATCHED


def _trades(market: Market, forecast: Forecast, matches: Sequence[Match]) -> list[Trade]:
    def party(quote: Quote) -> Party:
        order = quote.order
        resource_id = market.master.by_id[order.contract_id].resource_id
        quoted = quote.all_in - quote.availability
        return Party(order.order_id, order.contract_id, resource_id, quote.step_w, quoted)

    book = f"{forecast.constraint_id}\n{iso(forecast.period_start)}"
    trades: list[Trade] = []
    for made, paid in zip(
        matches, prices(matches, market.rules_for(forecast.period_start)), strict=True
    ):
        assert made.offer.order.activity is not None  # The checks refuse an offer without one.
        trades.append(
            Trade(
                trade_id=_trade_id(book, made),
                constraint_id=forecast.constraint_id,
                period_start=forecast.period_start,
                direction=direction_of(forecast.size_w),
                sequence=len(trades) + 1,
                buyer=party(made.bid),
                seller=party(made.offer),
                activity=made.offer.order.activity,
                volume_w=made.volume_w,
                availability_price=paid.availability,
                utilisation_price=paid.utilisation,
            )
        )
    return trades


def _trade_id(book: str, made: Match) -> str:
    """Two contracts trade at most once in a book, so the same day always gives the same ids."""
    key = f"{book}\n{made.bid.order.contract_id}\n{made.offer.order.contract_id}"
    return f"T-{hashlib.sha256(key.encode()).hexdigest()[:20]}"
