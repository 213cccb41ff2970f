"""The open orders, and what happens to them as others arrive."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from gridswap.market.calendar import delivery_day, iso
from gridswap_auction.rules.checks import Refusal, refusal
from gridswap_auction.rules.market import Market
from gridswap_contracts.values import Order, OrderResult
from gridswap_contracts.vocabulary import OrderStatus, RefusalCode


class OrderBook:
    """A contract has at most one open order for each constraint and period."""

    def __init__(self, orders: Iterable[Order] = ()) -> None:
        self._open: dict[tuple[str, datetime], dict[str, Order]] = defaultdict(dict)
        for order in orders:
            self._slots(order)[order.constraint_id] = order

    def __contains__(self, order: Order) -> bool:
        return self._slots(order).get(order.constraint_id) == order

    def submit(self, market: Market, order: Order, now: datetime) -> list[OrderResult]:
        """The order's result, followed by that of any order that it replaced."""
        if late := too_late(market, order, now):
            return [refused(order, late)]
        earlier = self._slots(order).get(order.constraint_id)
        if fault := self.admit(market, order):
            return [refused(order, fault)]
        results = [OrderResult(order, OrderStatus.OPEN)]
        if earlier:
            why = f"Replaced by order {order.order_id} at {iso(now)}."
            results.append(OrderResult(earlier, OrderStatus.REPLACED, explanation=why))
        return results

    def admit(self, market: Market, order: Order) -> Refusal | None:
        """Opens the order, unless it breaks a rule."""
        fault = refusal(market, order, self._beside(market, order))
        if fault is None:
            self._slots(order)[order.constraint_id] = order
        return fault

    def withdraw(self, order: Order, now: datetime) -> OrderResult:
        del self._slots(order)[order.constraint_id]
        return OrderResult(order, OrderStatus.WITHDRAWN, explanation=f"Withdrawn at {iso(now)}.")

    def _slots(self, order: Order) -> dict[str, Order]:
        return self._open[order.contract_id, order.period_start]

    def _beside(self, market: Market, order: Order) -> list[Order]:
        contract = market.master.by_id.get(order.contract_id)
        return [
            other
            for held in (market.master.held_by(contract.resource_id) if contract else ())
            for other in self._open.get((held.contract_id, order.period_start), {}).values()
            if (other.contract_id, other.constraint_id) != (order.contract_id, order.constraint_id)
        ]


def too_late(market: Market, order: Order, now: datetime) -> Refusal | None:
    gate = market.gate_for(order.period_start)
    if now < gate:
        return None
    day = delivery_day(order.period_start)
    return Refusal(RefusalCode.GATE_CLOSED, f"The gate for {day} closed at {iso(gate)}.")


def refused(order: Order, fault: Refusal) -> OrderResult:
    return OrderResult(order, OrderStatus.REFUSED, 0, fault.code, fault.explanation)
