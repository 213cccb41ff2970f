"""The orders and trades of each constraint and period."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from itertools import accumulate
from math import ceil
from typing import NamedTuple

from gridswap.market.network import Factors
from gridswap_contracts.values import Order, Trade
from gridswap_contracts.vocabulary import OrderStatus, Side
from gridswap_tools.report.figures.selection import Selection
from gridswap_tools.results.outcome import Outcome
from gridswap_tools.results.relief import sold_relief_w

AT_THE_GATE = {OrderStatus.MATCHED, OrderStatus.PARTLY_MATCHED, OrderStatus.UNMATCHED}
CURVE_STEPS = 300


class CurveStep(NamedTuple):
    cumulative_mw: Decimal
    price: Decimal


@dataclass
class Auction:
    """An auction is one constraint in one period.

    Its `upheld` trades are those `agreed` and not cancelled. Its volumes are relief, and its
    prices are for a MW of relief, so that sites with different factors can be compared.
    """

    constraint_id: str
    period_start: datetime
    bids: list[Order] = field(default_factory=list)
    offers: list[Order] = field(default_factory=list)
    agreed: list[Trade] = field(default_factory=list)
    upheld: list[Trade] = field(default_factory=list)
    factors: Factors = field(default_factory=Factors)
    holders: Mapping[str, str] = field(default_factory=dict)
    """Gives each contract's resource."""

    @property
    def bid_mw(self) -> Decimal:
        return sum((mw for _, mw in self._as_relief(self.bids)), Decimal(0))

    @property
    def offered_mw(self) -> Decimal:
        return sum((mw for _, mw in self._as_relief(self.offers)), Decimal(0))

    @cached_property
    def agreed_w(self) -> int:
        return sold_relief_w(self.agreed, self.factors)

    @cached_property
    def upheld_w(self) -> int:
        return sold_relief_w(self.upheld, self.factors)

    @property
    def agreed_price(self) -> Decimal | None:
        return mean_price(self.agreed, self.agreed_w)

    @property
    def upheld_price(self) -> Decimal | None:
        return mean_price(self.upheld, self.upheld_w)

    def curve(self, side: Side) -> list[CurveStep]:
        """Returns one side's curve, best price first.

        A book with more prices than a chart has pixels keeps every nth.
        """
        mw_at: dict[Decimal, Decimal] = {}
        for price, mw in self._as_relief(self.bids if side is Side.BID else self.offers):
            mw_at[price] = mw_at.get(price, 0) + mw
        prices = sorted(mw_at, reverse=side is Side.BID)
        steps = list(map(CurveStep, accumulate(mw_at[price] for price in prices), prices))
        stride = ceil(len(steps) / CURVE_STEPS) or 1
        return steps[(len(steps) - 1) % stride :: stride]

    def _as_relief(self, orders: Iterable[Order]) -> Iterator[tuple[Decimal, Decimal]]:
        """Yields the price and the MW of each order that can relieve the constraint."""
        factors = self.factors.on(self.constraint_id)
        for order in orders:
            factor = factors.get(self.holders.get(order.contract_id, "")) if factors else None
            if factor is None:
                yield order.all_in_price, order.volume_mw
            elif factor > 0:
                decimal = Decimal(factor.numerator) / factor.denominator
                yield order.all_in_price / decimal, order.volume_mw * decimal


def auctions_of(outcome: Outcome, factors: Factors, holders: Mapping[str, str]) -> list[Auction]:
    """Returns the auctions in time order, then by constraint."""
    auctions: dict[tuple[datetime, str], Auction] = {}

    def auction_of(item: Order | Trade) -> Auction:
        key = item.period_start, item.constraint_id
        if key not in auctions:
            auctions[key] = Auction(
                item.constraint_id, item.period_start, factors=factors, holders=holders
            )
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


def mean_price(trades: Iterable[Trade], volume_w: int) -> Decimal | None:
    """Returns the trades' all-in value, spread over `volume_w`."""
    value = sum(t.volume_w * (t.availability_price + t.utilisation_price) for t in trades)
    return Decimal(value) / volume_w if volume_w else None
