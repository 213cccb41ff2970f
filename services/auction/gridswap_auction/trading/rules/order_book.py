"""The open orders, and what happens to them as others arrive."""

from collections.abc import Iterable
from datetime import datetime

from gridswap.market.calendar import delivery_day, iso
from gridswap.market.units import watts_from_mw
from gridswap_auction.rules.admission import Refusal
from gridswap_auction.trading.rules.checks import NO_OTHER_ORDERS, Checks, OtherOrders
from gridswap_auction.trading.rules.market import Market
from gridswap_contracts.values import Order, OrderResult
from gridswap_contracts.vocabulary import OrderStatus, RefusalCode, Side


class OrderBook:
    """A contract has at most one open order for each constraint and period."""

    def __init__(self, orders: Iterable[Order] = ()) -> None:
        self._open: dict[tuple[str, datetime], dict[str, Order]] = {}
        self._checks: Checks | None = None
        for order in orders:
            self._slots(order)[order.constraint_id] = order

    def __contains__(self, order: Order) -> bool:
        return self._slots(order).get(order.constraint_id) == order

    def submit(self, market: Market, order: Order, now: datetime) -> list[OrderResult]:
        """Returns the order's result, followed by that of any order that it replaced."""
        ended = self.take(market, order, now)
        if ended and ended.status is OrderStatus.REFUSED:
            return [ended]
        return [OrderResult(order, OrderStatus.OPEN), *([ended] if ended else [])]

    def take(self, market: Market, order: Order, now: datetime) -> OrderResult | None:
        """Returns the order's refusal, or else opens it and returns what it replaced, if any."""
        if late := too_late(market, order, now):
            return refused(order, late)
        slots = self._slots(order)
        earlier = slots.get(order.constraint_id)
        if fault := self._admit(market, order, slots):
            return refused(order, fault)
        if earlier is None:
            return None
        why = f"Replaced by order {order.order_id} at {iso(now)}."
        return OrderResult(earlier, OrderStatus.REPLACED, explanation=why)

    def admit(self, market: Market, order: Order) -> Refusal | None:
        """Opens the order, unless it breaks a rule."""
        return self._admit(market, order, self._slots(order))

    def _admit(self, market: Market, order: Order, slots: dict[str, Order]) -> Refusal | None:
        if self._checks is None or self._checks.market is not market:
            self._checks = Checks(market)
        fault = self._checks.refusal(order, self._other_orders(market, order, slots))
        if fault is None:
            slots[order.constraint_id] = order
        return fault

    def withdraw(self, order: Order, now: datetime) -> OrderResult:
        del self._slots(order)[order.constraint_id]
        return OrderResult(order, OrderStatus.WITHDRAWN, explanation=f"Withdrawn at {iso(now)}.")

    def _slots(self, order: Order) -> dict[str, Order]:
        return self._open.setdefault((order.contract_id, order.period_start), {})

    def _other_orders(self, market: Market, order: Order, own: dict[str, Order]) -> OtherOrders:
        siblings = market.master.siblings.get(order.contract_id)
        if not (own or siblings):
            return NO_OTHER_ORDERS
        if order.constraint_id in own:
            own = {key: other for key, other in own.items() if key != order.constraint_id}
        oldest, offered_w = [], 0
        for held in siblings or (order.contract_id,):
            slots = own if held == order.contract_id else self._open.get((held, order.period_start))
            if slots:
                oldest.append(next(iter(slots.values())))
                if oldest[-1].side is Side.OFFER and oldest[-1].activity is order.activity:
                    offered_w += _total_w(slots.values())
        return OtherOrders(_total_w(own.values()), offered_w, oldest)


def _total_w(orders: Iterable[Order]) -> int:
    return sum(watts_from_mw(order.volume_mw) for order in orders)


def too_late(market: Market, order: Order, now: datetime) -> Refusal | None:
    gate = market.gate_for(order.period_start)
    if now < gate:
        return None
    day = delivery_day(order.period_start)
    return Refusal(RefusalCode.GATE_CLOSED, f"The gate for {day} closed at {iso(gate)}.")


def refused(order: Order, fault: Refusal) -> OrderResult:
    return OrderResult(order, OrderStatus.REFUSED, 0, fault.code, fault.explanation)
