"""`gridswap clear`: the auction alone, with the services' own rules and no server."""

import time
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime
from functools import cache

from gridswap.market.calendar import delivery_day, iso
from gridswap.market.merit_order import MeritOrder
from gridswap.market.outlook import Outlook
from gridswap.market.runs import copy_of
from gridswap.market.units import price_text
from gridswap_anm_gateway.rules import accept_look_ahead, accept_merit_order
from gridswap_auction.trading.rules.gate_closure import UnprovenBook, close_gate
from gridswap_auction.trading.rules.market import Market
from gridswap_auction.trading.rules.order_book import OrderBook, too_late
from gridswap_auction.trading.rules.standing_orders import plan_day, unplaced, with_unused_id
from gridswap_contracts.events import TradedListAgreed
from gridswap_contracts.fields import EARLIEST
from gridswap_contracts.values import Order, OrderResult
from gridswap_contracts.vocabulary import OrderStatus
from gridswap_tools.clearing.inputs import baselines_of, factors_of
from gridswap_tools.results.outcome import Outcome, TradeOutcome
from gridswap_tools.results.unplaced import unplaced_note
from gridswap_tools.scenario.inputs import Scenario


def clear(scenario: Scenario) -> Outcome:
    market_at = market_history(scenario)
    still_open, results = _take_orders(scenario, market_at)
    first_market = market_at(
        min((each.submitted_at for each in scenario.submissions), default=EARLIEST)
    )

    standing_days = scenario.network_days() if scenario.standing_orders else []
    open_orders: dict[date, list[Order]] = {day: [] for day in standing_days}
    day_of = cache(delivery_day)
    for order in still_open:
        open_orders.setdefault(day_of(order.period_start), []).append(order)
    withdrawn = [each.order for each in results.values() if each.status is OrderStatus.WITHDRAWN]
    placed: list[Order] = []

    trades, lists, notes = [], [], list[str]()
    sold_w = copy_of({})
    for day, orders in sorted(open_orders.items()):
        gate = scenario.rulebook.gate_for(day)
        market = market_at(gate)
        unchanged = market is first_market
        if sold_w:
            market = replace(market, sold_w=sold_w)
        new, failures = _place_standing(scenario, market, day, orders, withdrawn)
        placed += new
        notes += failures
        clearing = close_gate(market, orders + new, stopwatch=time.monotonic, checked=unchanged)
        notes += map(_not_proven, clearing.unproven)
        notes += (
            f"nothing was traded at {iso(start)}: its trades or its list are too large to send"
            for start in clearing.too_large
        )
        results.update((result.order.order_id, result) for result in clearing.results)
        for period in clearing.periods:
            trades += [TradeOutcome(trade, "agreed") for trade in period.trades]
            for trade in period.trades if market.limited else ():
                sold_w[trade.seller.resource_id][period.start] += trade.volume_w
            lists.append(
                TradedListAgreed(period_start=period.start, drawn_at=gate, rows=period.rows)
            )
    every = *(submission.order for submission in scenario.submissions), *placed
    in_turn = (results[order.order_id] for order in every)
    return Outcome(tuple(in_turn), tuple(trades), tuple(lists), notes=tuple(notes))


def _place_standing(
    scenario: Scenario, market: Market, day: date, by_hand: list[Order], withdrawn: list[Order]
) -> tuple[list[Order], list[str]]:
    """Returns the orders that standing orders place at a day's gate, and notes of failures."""
    gate = scenario.rulebook.gate_for(day)
    stood = [each for each in scenario.standing_orders if each.changed_at < gate]
    if not (plan := plan_day(market, day, stood, by_hand, withdrawn)):
        return [], []
    used = {(each.order.contract_id, each.order.order_id) for each in scenario.submissions}
    return (
        [with_unused_id(each.order, used) for each in plan if each.order],
        [unplaced_note(day, each) for each in unplaced(plan)],
    )


def _not_proven(book: UnprovenBook) -> str:
    return (
        f"the matching of {book.constraint_id} at {iso(book.period_start)} reached its limit "
        f"before it was proven optimal; other trades could gain at most "
        f"{price_text(book.most_gain_missed_gbp)} more"
    )


def market_history(scenario: Scenario) -> Callable[[datetime], Market]:
    """Returns a function that gives the lists and assets in force at any time."""
    block_minutes = scenario.rulebook.look_ahead_block_minutes
    masters = [accept_merit_order(issue) for issue in scenario.merit_orders]
    runs = [accept_look_ahead(run, block_minutes) for run in scenario.look_aheads]
    baselines_w, factors = baselines_of(scenario), factors_of(scenario)

    masters_at, runs_at = ([issue.issued_at for issue in issues] for issues in (masters, runs))
    changes = sorted({*masters_at, *runs_at, *scenario.declaration_times()})

    @cache
    def market(changes_seen: int) -> Market:
        at = changes[changes_seen - 1] if changes_seen else EARLIEST
        seen = bisect_right(masters_at, at)
        master = MeritOrder(masters[seen - 1].contracts if seen else ())
        outlook, assets = Outlook(runs[: bisect_right(runs_at, at)]), scenario.assets(at)
        return Market(scenario.rulebook, master, outlook, baselines_w, assets, factors=factors)

    return lambda now: market(bisect_right(changes, now))


def _take_orders(
    scenario: Scenario, market_at: Callable[[datetime], Market]
) -> tuple[list[Order], dict[str, OrderResult]]:
    """Returns the orders open at gate closure, oldest first, and the others' results by id."""
    book = OrderBook()
    taken: list[Order] = []
    results: dict[str, OrderResult] = {}
    for now, action, order in scenario.order_actions():
        if action == "submit":
            taken.append(order)
            if ended := book.take(market_at(now), order, now):
                results[ended.order.order_id] = ended
        elif order in book and not too_late(market_at(now), order, now):
            results[order.order_id] = book.withdraw(order, now)
    return [order for order in taken if order.order_id not in results], results
