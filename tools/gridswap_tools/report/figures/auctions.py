"""The orders and trades of each constraint and period."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from itertools import accumulate
from math import ceil
from typing import NamedTuple

from gridswap_contracts.values import Order, Trade
from gridswap_contracts.vocabulary import OrderStatus, Side
from gridswap_tools.report.figures.selection import Selection
from gridswap_tools.results.outcome import Outcome

AT_THE_GATE = {OrderStatus.MATCHED, OrderStatus.PARTLY_MATCHED, OrderStatus.UNMATCHED}
CURVE_STEPS = 300


class CurveStep(NamedTuple):
    cumulative_mw: Decimal
    price: Decimal


@dataclass
class Auction:
    """An auction is one constraint in one period.

    Its `upheld` trades are those `agreed` and not cancelled.
    """

    constraint_id: str
    period_start: datetime
    bids: list[Order] = field(default_factory=list)
    offers: list[Order] = field(default_factory=list)
    agreed: list[Trade] = field(default_factory=list)
    upheld: list[Trade] = field(default_factory=list)

    @property
    def bid_mw(self) -> Decimal:
        return sum((bid.volume_mw for bid in self.bids), Decimal(0))

    @property
    def offered_mw(self) -> Decimal:
        return sum((offer.volume_mw for offer in self.offers), Decimal(0))

    @cached_property
    def agreed_w(self) -> int:
        return sum(trade.volume_w for trade in self.agreed)

    @cached_property
    def upheld_w(self) -> int:
        return sum(trade.volume_w for trade in self.upheld)

    @property
    def agreed_price(self) -> Decimal | None:
        return mean_price(self.agreed)

    @property
    def upheld_price(self) -> Decimal | None:
        return mean_price(self.upheld)

    def curve(self, side: Side) -> list[CurveStep]:
        """Returns one side's curve, best price first.

        A book with more prices than a chart has pixels keeps every nth.
        """
        mw_at: dict[Decimal, Decimal] = {}
        for order in self.bids if side is Side.BID else self.offers:
            mw_at[order.all_in_price] = mw_at.get(order.all_in_price, 0) + order.volume_mw
        prices = sorted(mw_at, reverse=side is Side.BID)
        steps = list(map(CurveStep, accumulate(mw_at[price] for price in prices), prices))
        stride = ceil(len(steps) / CURVE_STEPS) or 1
        return steps[(len(steps) - 1) % stride :: stride]


def auctions_of(outcome: Outcome) -> list[Auction]:
    """Returns the auctions in time order, then by constraint."""
    auctions: dict[tuple[datetime, str], Auction] = {}

    def auction_of(item: Order | Trade) -> Auction:
        key = item.period_start, item.constraint_id
        if key not in auctions:
            auctions[key] = Auction(item.constraint_id, item.period_start)
        return auctions[key]

    for result in outcome.orders:
        if result.status in AT_THE_GATE:
            auction = auction_of(result.order)
            (auction.bids if result.order.side is Side.BID else auction.offers).append(result.order)
    for traded in outcome.trades:
        auction = auction_of(traded.trade)
        auction.agreed.append(traded.trade)
        if traded.status != "cancelled":
            auction.upheld.append(traded.trade)
    return [auctions[key] for key in sorted(auctions)]


def busiest(auctions: Sequence[Auction], limit: int) -> Selection[Auction]:
    """Selects the busiest auctions.

    Each constraint's busiest period is chosen before any constraint's second.
    """
    turns: Counter[str] = Counter()
    ranked = []
    for auction in sorted(auctions, key=_activity, reverse=True):
        turns[auction.constraint_id] += 1
        ranked.append((turns[auction.constraint_id], auction))
    chosen = [auction for _, auction in sorted(ranked, key=lambda entry: entry[0])[:limit]]
    return Selection(sorted(chosen, key=lambda a: (a.constraint_id, a.period_start)), len(auctions))


def _activity(auction: Auction) -> tuple[int, int]:
    return auction.upheld_w, len(auction.bids) + len(auction.offers)


def mean_price(trades: Iterable[Trade]) -> Decimal | None:
    """Returns the all-in price, weighted by volume."""
    volume_w, value = 0, Decimal(0)
    for trade in trades:
        volume_w += trade.volume_w
        value += trade.volume_w * (trade.availability_price + trade.utilisation_price)
    return value / volume_w if volume_w else None
