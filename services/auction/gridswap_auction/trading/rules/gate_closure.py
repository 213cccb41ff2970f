"""Gate closure: the second check of every order, then matching and the traded lists."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import ROUND_UP, Decimal
from itertools import groupby

from gridswap.market.calendar import delivery_day, iso
from gridswap.market.relief import direction_of
from gridswap.market.runs import copy_of
from gridswap.market.traded_list import traded_list
from gridswap.market.units import PENNY, WATTS_PER_MW
from gridswap_auction.rules.admission import Refusal
from gridswap_auction.rules.message_room import fits
from gridswap_auction.rules.withholding import NO_BASELINE
from gridswap_auction.trading.rules.checks import step_of
from gridswap_auction.trading.rules.cover import ONE, BookFactors
from gridswap_auction.trading.rules.day_matching import BookKey, MatchedBook, match_day
from gridswap_auction.trading.rules.explanations import explain_side
from gridswap_auction.trading.rules.market import Market
from gridswap_auction.trading.rules.matching import Sides
from gridswap_auction.trading.rules.optimal.deadline import Stopwatch, stopped
from gridswap_auction.trading.rules.order_book import OrderBook, refused
from gridswap_auction.trading.rules.quotes import Match, Quote
from gridswap_auction.trading.rules.trades import trades_of
from gridswap_contracts.fields import EARLIEST
from gridswap_contracts.values import ListRow, Order, OrderResult, Trade
from gridswap_contracts.vocabulary import OrderStatus, Side

_WATTS = Decimal(WATTS_PER_MW)


@dataclass(frozen=True)
class TradedPeriod:
    start: datetime
    trades: tuple[Trade, ...]
    rows: tuple[ListRow, ...]


@dataclass(frozen=True)
class UnprovenBook:
    """This book's trades are valid and gain no less than B1's, but better ones may exist."""

    constraint_id: str
    period_start: datetime
    most_gain_missed_gbp: Decimal
    """Rounded up to the penny."""


@dataclass(frozen=True)
class Clearing:
    results: list[OrderResult]
    periods: list[TradedPeriod]
    unproven: list[UnprovenBook]
    """Where optimal matching reached its limit."""
    too_large: list[datetime]
    """The periods left untraded because no message could carry their trades or their list."""


def close_gate(
    market: Market,
    orders: Iterable[Order],
    now: datetime = EARLIEST,
    stopwatch: Stopwatch = stopped,
    *,
    checked: bool = False,
) -> Clearing:
    """Clears the open orders, given oldest first: where two no longer fit, the older one stays.

    `now` matters only if an outage has delayed the closure into the delivery day. The time limits
    of optimal matching hold only if `stopwatch` is a running one, such as `time.monotonic`.
    `checked` says that one book took them all under this very market, so that none can fail now.
    """
    books, results = _books(market, orders, now, checked)
    trades: dict[datetime, list[Trade]] = defaultdict(list)
    unproven = []
    for (start, constraint_id), book in _match_by_day(market, books, stopwatch):
        rulebook, (matches, missed) = market.rules_for(start), book.matched
        results += _with_cuts(_results(book.sides, matches, rulebook.matching), book.cuts)
        if matches and (forecast := market.outlook.forecast(constraint_id, start)):
            direction = direction_of(forecast.size_w)
            agreed = trades_of(matches, direction, rulebook, market.master.holder_of)
            trades[start] += _flag_related_parties(agreed, market.owners)
        if missed is not None:
            unproven.append(UnprovenBook(constraint_id, start, missed.quantize(PENNY, ROUND_UP)))

    model = market.rulebook.merit_model
    periods = [
        TradedPeriod(start, tuple(made), traded_list(market.master, made, model))
        for start, made in trades.items()
    ]
    if too_large := [period.start for period in periods if not fits(period.trades, period.rows)]:
        periods = [period for period in periods if period.start not in too_large]
        results = [
            _void(each) if each.order.period_start in too_large else each for each in results
        ]
    return Clearing(results, periods, unproven, too_large)


def _flag_related_parties(trades: list[Trade], owners: Mapping[str, str]) -> list[Trade]:
    def related(trade: Trade) -> bool:
        owner = owners.get(trade.buyer.resource_id)
        return owner is not None and owner == owners.get(trade.seller.resource_id)

    if not owners:
        return trades
    return [replace(each, related_parties=True) if related(each) else each for each in trades]


def _with_cuts(results: list[OrderResult], cuts: Mapping[Order, str]) -> list[OrderResult]:
    """Restates the results of offers that their assets' limits cut, and adds those left out."""
    if not cuts:
        return results
    restated = {result.order: result for result in results}
    for order, why in cuts.items():
        cut = restated.get(order, OrderResult(order, OrderStatus.UNMATCHED))
        status = OrderStatus.PARTLY_MATCHED if cut.matched_w else OrderStatus.UNMATCHED
        restated[order] = replace(
            cut, status=status, explanation=f"{why} {cut.explanation}".strip()
        )
    return list(restated.values())


def _void(result: OrderResult) -> OrderResult:
    if result.status is OrderStatus.REFUSED:
        return result
    why = "Nothing was traded in this period: its trades or its list were too large to send."
    return OrderResult(result.order, OrderStatus.UNMATCHED, explanation=why)


def _books(
    market: Market, orders: Iterable[Order], now: datetime, checked: bool
) -> tuple[dict[BookKey, Sides], list[OrderResult]]:
    """Returns the books, and the results of the orders that are left out of them."""
    left_out: list[OrderResult] = []
    second_check = OrderBook()
    admitted: dict[BookKey, list[Order]] = defaultdict(list)
    for order in orders:
        if order.period_start <= now:
            why = f"Matching was delayed until {iso(now)}, when the period had already started."
            left_out.append(OrderResult(order, OrderStatus.UNMATCHED, explanation=why))
        elif not checked and (fault := second_check.admit(market, order)):
            why = f"At gate closure: {fault.explanation}"
            left_out.append(refused(order, Refusal(fault.code, why)))
        else:
            admitted[order.period_start, order.constraint_id].append(order)
    books = {}
    for key, own in admitted.items():
        factors = market.factors_in(*key)
        bids, offers = books[key] = Sides([], [])
        may_withhold = market.rulebook.safeguards or market.may_withhold(key[0])
        for order in own:
            if order.side is Side.BID:
                bids.append(quote_of(market, order, factors))
            elif may_withhold and (withheld := _why_withheld(market, order)):
                left_out.append(OrderResult(order, OrderStatus.UNMATCHED, explanation=withheld))
            else:
                offers.append(quote_of(market, order, factors))
    return books, left_out


def _why_withheld(market: Market, offer: Order) -> str | None:
    assert offer.activity is not None  # The checks refuse an offer without one.
    resource_id, start = market.master.holder_of(offer.contract_id), offer.period_start
    if why := market.why_withheld(resource_id, offer.activity, start):
        return why
    if market.rulebook.safeguards and (resource_id, start) not in market.baselines_w:
        return NO_BASELINE
    return None


def _match_by_day(
    market: Market, books: Mapping[BookKey, Sides], stopwatch: Stopwatch
) -> Iterator[tuple[BookKey, MatchedBook]]:
    sold_w = copy_of(market.sold_w)
    for _, of_day in groupby(sorted(books), lambda key: delivery_day(key[0])):
        keys = [*of_day]
        matched = match_day(market, {key: books[key] for key in keys}, sold_w, stopwatch)
        yield from ((key, matched[key]) for key in keys)


def quote_of(market: Market, order: Order, factors: BookFactors | None = None) -> Quote:
    master = market.master
    contract = master.by_id[order.contract_id]
    if factors is None:
        factors = market.factors_in(order.period_start, order.constraint_id)
    step_mw = step_of(order, market.grain(contract))
    return Quote(
        order,
        master.position[order.contract_id],
        int(order.volume_mw * _WATTS),  # Exact, since it is a whole number of blocks.
        int(step_mw * _WATTS),
        abs(order.all_in_price.quantize(PENNY)),  # abs() turns -0.00 into 0.00
        abs(order.availability_price.quantize(PENNY)),
        factors.get(contract.resource_id, ONE),
    )


def _results(book: Sides, matches: Sequence[Match], matching: str) -> list[OrderResult]:
    bids, offers = book
    matched_w = dict.fromkeys((*bids, *offers), 0)
    for made in matches:
        matched_w[made.bid] += made.bought_w
        matched_w[made.offer] += made.volume_w
    whole, part, none = OrderStatus.MATCHED, OrderStatus.PARTLY_MATCHED, OrderStatus.UNMATCHED
    results = []
    for own, opposite in (bids, offers), (offers, bids):
        for quote, why in zip(own, explain_side(own, opposite, matched_w, matching), strict=True):
            done_w = matched_w[quote]
            status = whole if done_w == quote.volume_w else part if done_w else none
            results.append(OrderResult(quote.order, status, done_w, None, why))
    return results
