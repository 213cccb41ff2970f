"""Places and withdraws a scenario's orders, and gathers the trades that came of them."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import groupby

from pydantic import TypeAdapter

from gridswap.errors import RefusedError
from gridswap.market.calendar import delivery_day, periods_of
from gridswap_contracts.anm import TradedListIssued
from gridswap_contracts.events import (
    StandingOrdersFailed,
    TradesAgreed,
    TradesCancelled,
    TradesVerified,
)
from gridswap_contracts.standing_orders import StandingTerms
from gridswap_contracts.topics import AUCTION
from gridswap_contracts.values import OrderResult
from gridswap_tools.replay.participants import batches
from gridswap_tools.replay.platform import Platform
from gridswap_tools.replay.results import last_revisions
from gridswap_tools.results.index_credits import index_credits
from gridswap_tools.results.outcome import Outcome, TradeOutcome
from gridswap_tools.results.unplaced import unplaced_note
from gridswap_tools.scenario.inputs import OrderAction, Scenario

_RESULTS = TypeAdapter(list[OrderResult])


class OrderParticipants:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._answers: list[OrderResult] = []
        self._actions: dict[datetime, list[OrderAction]] = defaultdict(list)
        for action in scenario.order_actions():
            self._actions[action[0]].append(action)
        self.times = sorted({*self._actions, *(s.changed_at for s in scenario.standing_orders)})
        periods = {each.order.period_start for each in scenario.submissions}
        if scenario.standing_orders:
            periods.update(*map(periods_of, scenario.network_days()))
        self.periods = sorted(periods)
        self.days = sorted(set(map(delivery_day, self.periods)))

    async def act(self, platform: Platform, time: datetime) -> None:
        for standing in self._scenario.standing_orders:
            if standing.changed_at == time:
                terms = standing.model_dump(include=set(StandingTerms.model_fields))
                await platform.post(AUCTION, "/v1/standing-orders", **terms)
        for verb, run in groupby(self._actions.get(time, ()), key=lambda action: action[1]):
            orders = [order for _, _, order in run]
            if verb == "submit":
                for batch in batches(orders):
                    answer = await platform.post(AUCTION, "/v1/orders", orders=batch)
                    self._answers += _RESULTS.validate_python(answer["results"])
                continue
            for order in orders:
                with suppress(RefusedError):  # It came too late, or the order was not open.
                    await platform.post(
                        AUCTION,
                        "/v1/order-withdrawals",
                        contract_id=order.contract_id,
                        order_id=order.order_id,
                    )

    async def results(self, platform: Platform, delivery: Outcome) -> Outcome:
        days = (f"day={day}" for day in self.days)
        kept = await platform.listed(AUCTION, "/v1/orders", OrderResult, days)
        orders = {result.order.order_id: result for result in (*self._answers, *kept)}
        by_hand = [orders.pop(each.order.order_id) for each in self._scenario.submissions]
        failed = sorted(platform.heard(StandingOrdersFailed), key=lambda each: each.day)
        notes = (unplaced_note(each.day, failure) for each in failed for failure in each.failures)
        return replace(
            delivery,
            orders=(*by_hand, *orders.values()),
            notes=(*delivery.notes, *notes),
            trades=_trades(platform),
            traded_lists=tuple(last_revisions(platform.heard(TradedListIssued))),
            index_credits=tuple(index_credits(self._scenario, delivery.trades_report)),
        )


def _trades(platform: Platform) -> tuple[TradeOutcome, ...]:
    verified = platform.heard(TradesVerified)
    verdicts = {t.trade_id: TradeOutcome(t, "verified") for each in verified for t in each.trades}
    checks: list[TradesVerified | TradesCancelled] = [*verified, *platform.heard(TradesCancelled)]
    for gone in (gone for check in checks for gone in check.cancellations):
        verdicts[gone.trade.trade_id] = TradeOutcome(
            gone.trade, "cancelled", gone.reason, gone.cause
        )
    agreed = sorted(platform.heard(TradesAgreed), key=lambda each: each.period_start)
    return tuple(verdicts[trade.trade_id] for period in agreed for trade in period.trades)
