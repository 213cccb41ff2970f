"""A half hour's market: orders at cost, then the services' matching, lists and settlement."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from gridswap.market.calendar import PERIOD_MINUTES
from gridswap.market.merit_order import MeritOrder
from gridswap.market.rulebook import Rulebook
from gridswap.market.traded_list import traded_list
from gridswap.market.units import WATT_MINUTES_PER_MWH, as_mw
from gridswap_anm_gateway.rules import in_buyers_terms
from gridswap_auction.trading.rules.matching import match
from gridswap_auction.trading.rules.quotes import Quote
from gridswap_auction.trading.rules.trades import trades_of
from gridswap_contracts.values import Delivery, MeasuredInterval, Order, Trade
from gridswap_contracts.vocabulary import Direction, SettlementStatus, Side
from gridswap_settlement.rules.payments import settle
from gridswap_settlement.rules.terms import Terms
from gridswap_tools.study.half_hours import HalfHour, Response
from gridswap_tools.study.network import Constraint, Site
from gridswap_tools.study.played import Payment, Played
from gridswap_tools.study.walk import Bands, Queue, Relief, Row, in_order

NO_AVAILABILITY = Decimal("0.00")
# A year has thousands of books, and to prove the last penny of each would take ten times as long.
OPTIMAL_GAP = Fraction(3, 100)
WHOLE_PERIOD = tuple(range(PERIOD_MINUTES))

Volumes = tuple[tuple[Response, int], ...]
"""One side of a book, in master order."""


class Book(NamedTuple):
    constraint: Constraint
    bids: Volumes
    offers: Volumes


class Auction:
    """This is one half hour's auction. Designs often send the same book, which is matched once."""

    def __init__(self, half_hour: HalfHour, bands: Bands) -> None:
        self.half_hour, self.bands = half_hour, bands
        self._cleared: dict[tuple[Book, str], list[Trade]] = {}

    def play(
        self, rules: Rulebook, order: Sequence[Site], forecast: Relief, spare_w: Mapping[Site, int]
    ) -> Played:
        """Plays the half hour.

        `forecast` is what `order` does with no trades. `spare_w` caps what a site can sell.
        """
        trades = self._trades(rules, order, forecast, spare_w)
        if not trades:
            return Played(forecast)
        relief = Relief(self.half_hour, self.bands, self._traded_queue(trades, rules, order))
        return self._settled(trades, relief, Terms.of(rules))

    def _trades(
        self, rules: Rulebook, order: Sequence[Site], forecast: Relief, spare_w: Mapping[Site, int]
    ) -> list[Trade]:
        """Trades on each constraint, innermost first.

        What a site does not trade on one constraint, it takes to the next.
        """
        trades: list[Trade] = []
        traded_w: Counter[str] = Counter()
        traded_for: dict[str, Direction] = {}
        for (constraint, direction), curtailed_w in _curtailment(forecast).items():
            responses = self.half_hour.responses(direction)
            elsewhere = {site_id for site_id, way in traded_for.items() if way is not direction}
            bids = [
                (bidder, min(wanted_w, bidder.room_w - traded_w[site.site_id]))
                for site in order
                if site in constraint.helping and site.trades and site.site_id not in elsewhere
                if (bidder := responses.get(site)) and bidder.curtailable
                if (wanted_w := self._wanted_w(bidder, curtailed_w))
            ]
            # An offer whose relief is dearer than every bid's can have no effect.
            parts = constraint.millionths
            highest = max((bidder.cost / parts[bidder.site] for bidder, _ in bids), default=-1)
            offers = [
                (seller, min(seller.room_w, spare_w.get(site, seller.room_w)) - sold_w)
                for site, seller in responses.items()
                if site in constraint.helping and site.site_id not in elsewhere
                if not seller.curtailable and seller.cost / parts[site] <= highest
                if self.half_hour.may_offer(seller, constraint)
                for sold_w in [traded_w.get(site.site_id, 0)]
            ]
            block_w = rules.block_w
            book = Book(constraint, _in_blocks(bids, block_w), _in_blocks(offers, block_w))
            for trade in self._clear(book, rules):
                trades.append(trade)
                for party, volume_w in (
                    (trade.buyer, trade.bought_w),
                    (trade.seller, trade.volume_w),
                ):
                    traded_w[party.resource_id] += volume_w
                    traded_for[party.resource_id] = direction
        return trades

    def _wanted_w(self, bidder: Response, curtailed_w: Mapping[Site, int]) -> int:
        if self.half_hour.study.settings.bids == "whole_output":
            return bidder.room_w
        return curtailed_w.get(bidder.site, 0)

    def _clear(self, book: Book, rules: Rulebook) -> list[Trade]:
        if not (book.bids and book.offers):
            return []
        key = book, rules.matching
        if key not in self._cleared:
            self._cleared[key] = self._match(book, rules)
        return self._cleared[key]

    def _match(self, book: Book, rules: Rulebook) -> list[Trade]:
        bids, offers = (self._quotes(book, side, rules) for side in (Side.BID, Side.OFFER))
        seller, _ = book.offers[0]
        matches = match(bids, offers, rules.matching, rules, OPTIMAL_GAP)
        # A site's one contract has the site's own id.
        return trades_of(matches, seller.direction, rules, str)

    def _quotes(self, book: Book, side: Side, rules: Rulebook) -> list[Quote]:
        quotes, block_w = [], rules.block_w
        volumes = book.bids if side is Side.BID else book.offers
        network = self.half_hour.network(book.constraint, volumes[0][0].direction)
        to_cover = network.to_cover(book.constraint.constraint_id, safeguards=rules.safeguards)
        # Only the ratios between factors count, and millionths are far quicker than fractions.
        columns = [self.half_hour.study.constraint_by_id[o.constraint_id] for o in to_cover]
        for place, (response, volume_w) in enumerate(volumes):
            site, all_in = response.site, response.cost
            availability = NO_AVAILABILITY if rules.matching == "A" else site.availability_price
            order = Order(
                site.site_id,
                site.site_id,
                book.constraint.constraint_id,
                self.half_hour.start,
                side,
                as_mw(volume_w),
                all_in,
                availability,
                response.activity,
            )
            factors = tuple([column.millionths.get(site, 0) for column in columns])
            quotes.append(Quote(order, place, volume_w, block_w, all_in, availability, factors))
        return quotes

    def _traded_queue(
        self, trades: Sequence[Trade], rules: Rulebook, order: Sequence[Site]
    ) -> Queue:
        by_id, block_w = self.half_hour.study.by_id, rules.block_w
        lists: dict[Direction, list[Row]] = {}
        for direction in {trade.direction for trade in trades}:
            responses = self.half_hour.responses(direction)
            its = [trade for trade in trades if trade.direction is direction]
            sellers = {trade.seller.resource_id for trade in its}
            # A firm site that sold nothing is never called, so the list can do without it.
            listed = [r for r in map(responses.get, order) if r and r.curtailable]
            listed += (r for site, r in responses.items() if site.site_id in sellers)
            master = MeritOrder(response.contract for response in listed)
            lists[direction] = [
                Row(response, row.value_w, block_w if row.sale else 1)
                for row in traded_list(master, its, rules.merit_model)
                if (response := responses[by_id[row.contract.resource_id]]).curtailable or row.sale
            ]
        untraded = in_order(self.half_hour, order)
        return lambda constraint, way: lists[way] if way in lists else untraded(constraint, way)

    def _settled(self, trades: Sequence[Trade], relief: Relief, terms: Terms) -> Played:
        by_id = self.half_hour.study.by_id
        sales: dict[Site, list[Trade]] = defaultdict(list)
        for trade in trades:
            sales[by_id[trade.seller.resource_id]].append(trade)
        called_w: Counter[Site] = Counter()
        for move in relief.moves:
            if not move.response.curtailable:
                called_w[move.response.site] += move.volume_w

        payments = []
        bought_wmin: Counter[Site] = Counter()
        for seller, its in sales.items():
            for paid in settle(its, _delivered_in_full(seller, called_w[seller]), terms):
                buyer = by_id[paid.trade.buyer.resource_id]
                gbp = Decimal(paid.availability_gbp or 0) + (paid.utilisation_gbp or 0)
                payments.append(Payment(buyer, seller, paid.trade.constraint_id, gbp))
                bought_mwh = in_buyers_terms(Decimal(paid.delivered_mwh or 0), paid.trade)
                bought_wmin[buyer] += int(bought_mwh * WATT_MINUTES_PER_MWH)
        return Played(relief, payments, frozenset((*sales, *bought_wmin)), bought_wmin)


def _curtailment(forecast: Relief) -> dict[tuple[Constraint, Direction], dict[Site, int]]:
    curtailed_w: dict[tuple[Constraint, Direction], dict[Site, int]] = defaultdict(dict)
    for constraint, response, volume_w in forecast.moves:
        its = curtailed_w[constraint, response.direction]
        its[response.site] = its.get(response.site, 0) + volume_w
    return curtailed_w


def _in_blocks(volumes: Sequence[tuple[Response, int]], block_w: int) -> Volumes:
    return tuple((response, w - w % block_w) for response, w in volumes if w >= block_w)


def _delivered_in_full(seller: Site, called_w: int) -> Delivery:
    wmin = called_w * PERIOD_MINUTES
    intervals = (MeasuredInterval(WHOLE_PERIOD, wmin, wmin),) if wmin else ()
    return Delivery(seller.site_id, SettlementStatus.SETTLED, intervals)
