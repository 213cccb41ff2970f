"""Decides whether each trade still stands."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from heapq import heappop, heappush

from gridswap.market.calendar import delivery_day
from gridswap.market.merit_order import MeritOrder
from gridswap.market.outlook import Outlook
from gridswap.market.relief import direction_of
from gridswap_contracts.events import TradesAgreed, TradesVerified
from gridswap_contracts.values import Cancellation, Party, Trade
from gridswap_contracts.vocabulary import CancellationReason as Reason
from gridswap_contracts.vocabulary import Unit


def verify(agreed: TradesAgreed, master: MeritOrder, outlook: Outlook) -> TradesVerified:
    day = delivery_day(agreed.period_start)
    newly_constrained = {
        constraint_id
        for constraint_id, periods in agreed.constrained_periods.items()
        if set(outlook.constrained_periods(constraint_id, day)) - set(periods)
    }
    reasons = {
        trade.trade_id: reason
        for trade in agreed.trades
        if (reason := _what_changed(trade, master, outlook, newly_constrained))
    }
    remaining = _RemainingTrades((t for t in agreed.trades if t.trade_id not in reasons), master)
    reasons |= dict.fromkeys(remaining.cancel_while(remaining.over_value), Reason.TOPOLOGY)
    reasons |= dict.fromkeys(remaining.cancel_while(remaining.off_step), Reason.INDIVISIBLE)
    return TradesVerified(
        period_start=agreed.period_start,
        trades=tuple(remaining.trades.values()),
        cancellations=tuple(
            Cancellation(trade, reasons[trade.trade_id])
            for trade in agreed.trades
            if trade.trade_id in reasons
        ),
    )


def _what_changed(
    trade: Trade, master: MeritOrder, outlook: Outlook, newly_constrained: set[str]
) -> Reason | None:
    parties = trade.buyer, trade.seller
    if not all(_still_listed(party, master) for party in parties):
        return Reason.TOPOLOGY
    forecast = outlook.forecast(trade.constraint_id, trade.period_start)
    if forecast is None:
        return Reason.WINDOW_MOVED if trade.constraint_id in newly_constrained else None
    if not all(outlook.lists(forecast, party.resource_id) for party in parties):
        return Reason.TOPOLOGY
    if direction_of(forecast.size_w) is not trade.direction:
        return Reason.DIRECTION
    return None


def _still_listed(party: Party, master: MeritOrder) -> bool:
    contract = master.by_id.get(party.contract_id)
    return (
        contract is not None
        and contract.resource_id == party.resource_id
        and contract.unit is Unit.KW
    )


class _RemainingTrades:
    """Holds the trades not yet cancelled, in the order they were made, and their totals."""

    def __init__(self, trades: Iterable[Trade], master: MeritOrder) -> None:
        self.trades = dict(enumerate(trades))
        self._master = master
        self._contract_w: Counter[str] = Counter()
        self._order_w: Counter[tuple[str, str]] = Counter()
        for trade in self.trades.values():
            self._count(trade, trade.volume_w)

    def over_value(self, _trade: Trade, party: Party) -> bool:
        """A contract that has shrunk cannot move more than it now holds."""
        return self._contract_w[party.contract_id] > self._master.by_id[party.contract_id].value_w

    def off_step(self, trade: Trade, party: Party) -> bool:
        return self._order_w[trade.constraint_id, party.contract_id] % party.step_w != 0

    def cancel_while(self, unfit: Callable[[Trade, Party], bool]) -> Iterator[str]:
        """Cancels the last-made trade with an unfit party, repeatedly, until there is none."""
        unseen = [-number for number in reversed(self.trades)]  # A heap, with the last on top.
        found_fit: dict[str, set[int]] = defaultdict(set)
        while unseen:
            number = -heappop(unseen)
            trade = self.trades[number]
            contracts = trade.buyer.contract_id, trade.seller.contract_id
            if not (unfit(trade, trade.buyer) or unfit(trade, trade.seller)):
                for contract_id in contracts:
                    found_fit[contract_id].add(number)
                continue
            del self.trades[number]
            self._count(trade, -trade.volume_w)
            yield trade.trade_id
            # Only the totals of these two contracts have changed.
            for again in found_fit[contracts[0]] | found_fit[contracts[1]]:
                for party in (self.trades[again].buyer, self.trades[again].seller):
                    found_fit[party.contract_id].discard(again)
                heappush(unseen, -again)

    def _count(self, trade: Trade, volume_w: int) -> None:
        for party in (trade.buyer, trade.seller):
            self._contract_w[party.contract_id] += volume_w
            self._order_w[trade.constraint_id, party.contract_id] += volume_w
