"""One independent part of a book as a program. There is a column for each ratio, and no price."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

import numpy as np

from gridswap_auction.reserve.rules.book import Book, Market, hours, market_of
from gridswap_auction.reserve.rules.links import linked_markets, rivals, surplus_pools
from gridswap_auction.reserve.rules.profile import Profile
from gridswap_auction.reserve.solver.program import Floats, Ints, Mask, Program, Rows
from gridswap_contracts.reserve import Basket, BuyOrder, OrderType, SellOrder

Row = list[tuple[int, float]]
NONE = -1


@dataclass(frozen=True)
class Legs:
    """Holds one side's volumes: leg k puts `mw[k]` in `market[k]`, at the ratio in `column[k]`."""

    column: Ints
    market: Ints
    mw: Floats
    price: Floats


def _by_id(order: SellOrder) -> str:
    """Puts numbers in their order, so that a book clears alike however its rows were numbered."""
    return order.order_id.zfill(20) if order.order_id.isdigit() else order.order_id


class Model:
    """The parents of a loop share a column, and so do the buy orders of a joined family."""

    def __init__(self, book: Book, profile: Profile) -> None:
        self.book = book
        self.sell_column: dict[str, int] = {}
        self.buy_column: dict[str, int] = {}
        self._shared: dict[tuple[str, str | None], int] = {}
        self._market_number: dict[Market, int] = {}
        self._services: list[str] = []
        self._columns: list[tuple[int, int, bool, datetime]] = []
        self._legs: list[tuple[int, int, int, float]] = []
        self._choices: list[list[int]] = []
        self.rounds_down: set[int] = set()
        """The columns of the substitutable children."""
        self._linked_legs: dict[str, dict[Market, list[int]]] = defaultdict(dict)

        pools = surplus_pools(book.baskets, book.linked)
        parents = [self._add_basket(*each) for each in zip(book.baskets, pools, strict=True)]
        self.sells = self._take_legs()
        for order in book.buy_orders:
            self._add_buy_order(order)
        self.buys = self._take_legs()

        self.markets = list(self._market_number)
        self.priced_as: Ints = np.arange(len(self.markets))
        """Of each market: the first of its linked window, or else itself."""
        self.held_level: list[list[list[int]]] = []
        """For each unit and linked window: its sell legs in each market, which must sum alike."""
        for markets in linked_markets(self.markets, book.linked):
            self._link(markets)
        self.hours = np.array([float(hours(market.start, market.end)) for market in self.markets])
        limits = [profile.services[service] for service in self._services]
        self.lowest_price = np.array([float(service.lowest_price) for service in limits])
        self.highest_price = np.array([float(service.highest_price) for service in limits])
        self.paradoxical: Mask = np.array([o.paradoxical for o in book.buy_orders], np.bool_)
        """For each of the buy legs."""

        pool, choice, is_parent, starts = zip(*self._columns, strict=True)
        self.pool: Ints = np.array(pool)
        """Of each sell column: where its surplus is shared."""
        self.choice: Ints = np.array(choice)
        """Of each child's column: the child alone, or all its basket's substitutable children."""
        self.is_parent: Mask = np.array(is_parent)
        self.parent_of_choice: Ints = np.array([each[0] for each in self._choices], np.int64)
        first = min(starts)
        self.hours_in: Floats = np.array([(s - first).total_seconds() / 3600 for s in starts])

        self.links = (
            self._balance()
            + Rows.listed(self._same_mw_throughout(), 0, 0)
            + Rows.listed(
                ([(parents[p], 1) for p in each] for each in rivals(book.baskets)), -np.inf, 1
            )
            + Rows.listed(self._substitutable_buys(), -np.inf, 1)
            + Rows.listed(self._flexible_runs(parents), -np.inf, 0)
        )
        """Every row but those that tie children to their parents."""
        need_parent = ([(each[0], -1.0), *((c, 1.0) for c in each[1:])] for each in self._choices)
        width = len(self._columns)
        self.program = Program(
            gain=self.value(self.buys, self.buys.price) - self.value(self.sells, self.sells.price),
            lower=np.zeros(width),
            upper=np.ones(width),
            whole=self.is_parent,
            rows=self.links + Rows.listed(need_parent, -np.inf, 0),
        )

    def value(self, legs: Legs, prices: Floats) -> Floats:
        """Returns each column's value in pounds, given a price for each leg."""
        pounds = legs.mw * self.hours[legs.market] * prices
        return np.bincount(legs.column, pounds, len(self._columns)).astype(np.float64)

    def _add_basket(self, basket: Basket, pool: int) -> int:
        parent = self._column(("loop", basket.loop_id), pool, True, basket.start)
        substitutable = NONE
        for order in sorted(basket.orders, key=_by_id):
            column = parent
            if order.type is not OrderType.PARENT:
                choice = NONE if order.type is OrderType.CHILD else substitutable
                if choice == NONE:
                    choice = len(self._choices)
                    self._choices.append([parent])
                column = len(self._columns)
                if order.type is OrderType.SUBSTITUTABLE_CHILD:
                    substitutable = choice
                    self.rounds_down.add(column)
                self._columns.append((pool, choice, False, basket.start))
                self._choices[choice].append(column)
            self.sell_column[order.order_id] = column
            for product, mw in sorted(order.mw.items()):
                market = Market(product, basket.start, basket.end)
                number = self._market(market, basket.service)
                if mw:
                    if market in self.book.linked:
                        its_legs = self._linked_legs[basket.unit].setdefault(market, [])
                        its_legs.append(len(self._legs))
                    self._legs.append((column, number, mw, float(order.price)))
        return parent

    def _add_buy_order(self, order: BuyOrder) -> None:
        column = self._column(("joined", order.joined_family), NONE, False, order.start)
        self.buy_column[order.order_id] = column
        market = self._market(market_of(order), order.service)
        self._legs.append((column, market, order.mw, float(order.price)))

    def _column(
        self, family: tuple[str, str | None], pool: int, is_parent: bool, start: datetime
    ) -> int:
        if family[1] is None or family not in self._shared:
            self._shared[family] = len(self._columns)
            self._columns.append((pool, NONE, is_parent, start))
        return self._shared[family]

    def _market(self, market: Market, service: str) -> int:
        number = self._market_number.setdefault(market, len(self._services))
        if number == len(self._services):
            self._services.append(service)
        return number

    def _link(self, markets: list[Market]) -> None:
        numbers = [self._market_number[market] for market in markets]
        self.priced_as[numbers] = numbers[0]
        for legs in self._linked_legs.values():
            if any(market in legs for market in markets):
                self.held_level.append([legs.get(market, []) for market in markets])

    def _take_legs(self) -> Legs:
        table, self._legs = np.array(self._legs, np.float64).reshape(-1, 4), []
        return Legs(
            table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2], table[:, 3]
        )

    def _balance(self) -> Rows:
        sells, buys = self.sells, self.buys
        row, column = np.r_[sells.market, buys.market], np.r_[sells.column, buys.column]
        return Rows.of(len(self.markets), row, column, np.r_[sells.mw, -buys.mw], 0, 0)

    def _same_mw_throughout(self) -> Iterator[Row]:
        column, mw = self.sells.column, self.sells.mw
        for markets in self.held_level:
            for one, other in pairwise(markets):
                yield [*((column[k], mw[k]) for k in one), *((column[k], -mw[k]) for k in other)]

    def _substitutable_buys(self) -> list[Row]:
        families: dict[str, Row] = defaultdict(list)
        for order in self.book.buy_orders:
            if order.substitutable_family:
                families[order.substitutable_family].append((self.buy_column[order.order_id], 1))
        return list(families.values())

    def _flexible_runs(self, parents: list[int]) -> Iterator[Row]:
        """Yields the rows for flexible runs.

        If a run starts at a window, each of the next few is taken too, and must exist.
        """
        groups: dict[tuple[str, int], list[int]] = defaultdict(list)
        for basket, parent in zip(self.book.baskets, parents, strict=True):
            if basket.flexible_group_id:
                groups[basket.flexible_group_id, basket.minimum_windows or 1].append(parent)
        for (_, minimum), run in groups.items():
            for n, parent in enumerate(run):
                starts_here: Row = [(parent, 1), *([(run[n - 1], -1)] if n else [])]
                if n + minimum > len(run):
                    yield starts_here
                else:
                    yield from ([*starts_here, (later, -1)] for later in run[n + 1 : n + minimum])
