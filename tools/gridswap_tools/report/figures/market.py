"""What the report says about a day of trading, each part worked out when first asked for."""

from collections import Counter
from datetime import date
from functools import cached_property
from operator import attrgetter

from gridswap.market.calendar import delivery_day
from gridswap_auction.trading.rules.market import Market
from gridswap_contracts.values import OrderResult, Trade
from gridswap_contracts.vocabulary import OrderStatus
from gridswap_tools.clearing.inputs import factors_of
from gridswap_tools.clearing.trading import market_history
from gridswap_tools.report.figures.accounts import Account
from gridswap_tools.report.figures.auctions import Auction, auctions_of, busiest, mean_price
from gridswap_tools.report.figures.constraints import ConstraintDay, constraint_days
from gridswap_tools.report.figures.day import DayFigures
from gridswap_tools.report.figures.queues import Reordering, reordering, spared_w
from gridswap_tools.report.figures.selection import Selection, first, largest
from gridswap_tools.results.outcome import Outcome, TradeOutcome
from gridswap_tools.scenario.inputs import Scenario

CHARTED_CONSTRAINTS = 6
CHARTED_AUCTIONS = 4
CHARTED_REORDERINGS = 3


class MarketFigures(DayFigures):
    def __init__(self, scenario: Scenario, outcome: Outcome, *, auction_only: bool) -> None:
        super().__init__(scenario, outcome, auction_only=auction_only)
        self._market_at = market_history(scenario)
        factors = factors_of(scenario)
        self.has_factors = any(each.factor != 1 for each in factors.listed)
        self._auctions = auctions_of(outcome, factors, self.sites.holders)
        self.upheld = [traded.trade for traded in outcome.trades if traded.status != "cancelled"]
        self.traded_w = sum(trade.volume_w for trade in self.upheld)
        self.bought_w = sum(trade.bought_w for trade in self.upheld)
        self.relief_w = sum(auction.upheld_w for auction in self._auctions)
        self.mean_price = mean_price(self.upheld, self.bought_w)
        self.buyer_count = len({trade.buyer.resource_id for trade in self.upheld})
        self.seller_count = len({trade.seller.resource_id for trade in self.upheld})
        self.order_counts = Counter(result.status for result in outcome.orders)

    @cached_property
    def days(self) -> list[date]:
        """Returns the days on which something happened or, failing that, was forecast to."""
        times = {auction.period_start for auction in self._auctions}
        times |= {seen.time for seen in self._observations if seen.size_kw}
        forecast = (row.period for run in self._scenario.look_aheads for row in run.rows)
        return sorted(set(map(delivery_day, times or forecast)))

    @cached_property
    def constraints(self) -> list[ConstraintDay]:
        forecasts = (
            forecast
            for day in self.days
            for forecast in self._market_at_gate(day).outlook.forecasts
            if delivery_day(forecast.period_start) == day
        )
        return constraint_days(
            self.days,
            forecasts,
            self._observations,
            self._auctions,
            lifetime=self._observation_lifetime,
        )

    def busiest_constraints(self, limit: int = CHARTED_CONSTRAINTS) -> Selection[ConstraintDay]:
        return largest(self.constraints, attrgetter("traded_w", "forecast_peak_w"), limit)

    def busiest_auctions(self) -> Selection[Auction]:
        return busiest(self._auctions, CHARTED_AUCTIONS)

    def reorderings(self) -> Selection[Reordering]:
        """Selects, for each of the busiest constraints, the period that trading helped most."""
        traded = [auction for auction in self._auctions if auction.upheld]
        constraints = [constraint for constraint in self.constraints if constraint.traded_w]
        charted = largest(constraints, attrgetter("traded_w"), CHARTED_REORDERINGS).shown
        return Selection([self._best_reordering(each) for each in charted], len(traded))

    @cached_property
    def buyers(self) -> list[tuple[str, Account]]:
        return self._by_payment(lambda trade: trade.buyer.resource_id)

    @cached_property
    def pairs(self) -> list[tuple[tuple[str, str], Account]]:
        return self._by_payment(lambda trade: (trade.buyer.resource_id, trade.seller.resource_id))

    def trades(self) -> Selection[Trade]:
        return largest(self.upheld, attrgetter("volume_w"))

    def cancelled(self) -> Selection[TradeOutcome]:
        cancelled = [traded for traded in self._outcome.trades if traded.status == "cancelled"]
        return largest(cancelled, attrgetter("trade.volume_w"))

    def related(self) -> Selection[Trade]:
        related = [each.trade for each in self._outcome.trades if each.trade.related_parties]
        return largest(related, attrgetter("volume_w"))

    def refused(self) -> Selection[OrderResult]:
        return first([r for r in self._outcome.orders if r.status is OrderStatus.REFUSED])

    def unfilled(self) -> Selection[OrderResult]:
        short = OrderStatus.UNMATCHED, OrderStatus.PARTLY_MATCHED
        unfilled = [result for result in self._outcome.orders if result.status in short]
        return largest(unfilled, attrgetter("order.volume_mw"))

    def _market_at_gate(self, day: date) -> Market:
        return self._market_at(self._scenario.rulebook.gate_for(day))

    def _best_reordering(self, constraint: ConstraintDay) -> Reordering:
        """Returns the best reordering as at gate closure, without trades later cancelled."""
        market = self._market_at_gate(constraint.day)
        traded = (auction for auction in constraint.auctions.values() if auction.upheld)
        auction = max(traded, key=lambda auction: (spared_w(auction, market), auction.upheld_w))
        trades = [trade for trade in self.upheld if trade.period_start == auction.period_start]
        return reordering(auction, market, trades)
