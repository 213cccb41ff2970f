"""Some trades fall only by what they add up to: on a contract, at a site, or in an order."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from heapq import heappop, heappush

from gridswap_contracts.values import Party, Trade
from gridswap_trade_verification.rules.conditions import Conditions


class RemainingTrades:
    """Holds the trades not yet cancelled, in the order they were made, and their totals."""

    def __init__(self, trades: Iterable[Trade], conditions: Conditions) -> None:
        self.trades = dict(enumerate(trades))
        self._conditions = conditions
        self._contract_w: Counter[str] = Counter()
        self._order_w: Counter[tuple[str, str]] = Counter()
        self._sold_w: Counter[str] = Counter()
        for trade in self.trades.values():
            self._count(trade, +1)

    def over_capacity(self, trade: Trade) -> bool:
        return self._over_value(trade.buyer) or self.over_sellers_capacity(trade)

    def over_sellers_capacity(self, trade: Trade) -> bool:
        sold_w = self._sold_w[trade.seller.resource_id]
        return self._over_value(trade.seller) or not self._conditions.can_deliver(trade, sold_w)

    def off_step(self, trade: Trade) -> bool:
        return any(
            self._order_w[trade.constraint_id, party.contract_id] % party.step_w
            for party in (trade.buyer, trade.seller)
        )

    def cancel_while(self, unfit: Callable[[Trade], bool]) -> Iterator[Trade]:
        """Cancels the last-made trade that is unfit, repeatedly, until there is none."""
        unseen = [-number for number in reversed(self.trades)]  # A heap, with the last on top.
        found_fit: dict[str, set[int]] = defaultdict(set)
        while unseen:
            number = -heappop(unseen)
            trade = self.trades[number]
            contracts = trade.buyer.contract_id, trade.seller.contract_id
            if not unfit(trade):
                for contract_id in contracts:
                    found_fit[contract_id].add(number)
                continue
            del self.trades[number]
            self._count(trade, -1)
            yield trade
            # Only the orders of these two contracts can have been put off their steps.
            for again in found_fit[contracts[0]] | found_fit[contracts[1]]:
                for party in (self.trades[again].buyer, self.trades[again].seller):
                    found_fit[party.contract_id].discard(again)
                heappush(unseen, -again)

    def _over_value(self, party: Party) -> bool:
        return self._contract_w[party.contract_id] > self._conditions.value_w(party)

    def _count(self, trade: Trade, sign: int) -> None:
        self._sold_w[trade.seller.resource_id] += sign * trade.volume_w
        for party, volume_w in ((trade.buyer, trade.bought_w), (trade.seller, trade.volume_w)):
            self._contract_w[party.contract_id] += sign * volume_w
            self._order_w[trade.constraint_id, party.contract_id] += sign * volume_w
