"""Each site's place in a constraint's merit order, before and after trading."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import count
from typing import NamedTuple

from gridswap.market.relief import direction_of, is_curtailable, relieves
from gridswap.market.traded_list import traded_list
from gridswap_auction.trading.rules.market import Market
from gridswap_contracts.values import Forecast, ListRow, Trade
from gridswap_tools.report.figures.auctions import Auction


class PlaceKind(Enum):
    SOLD = auto()
    BOUGHT = auto()
    BUYER = auto()
    """Volume that a buyer on this constraint had not moved, or not yet."""
    OTHER = auto()


class Place(NamedTuple):
    """`value_w` is a row's relief, and `needed_w` the part that the forecast size would reach."""

    number: int
    resource_id: str
    kind: PlaceKind
    value_w: int
    needed_w: int


@dataclass(frozen=True)
class Queue:
    """Holds only the rows that count against the constraint, first to be called first."""

    places: Sequence[Place]

    @property
    def curtailed_w(self) -> int:
        return sum(place.needed_w for place in self.places if place.kind is not PlaceKind.SOLD)

    @property
    def sold_w(self) -> int:
        return sum(place.needed_w for place in self.places if place.kind is PlaceKind.SOLD)


@dataclass(frozen=True)
class Reordering:
    auction: Auction
    forecast_w: int
    before: Queue
    after: Queue

    @property
    def uncovered_w(self) -> int:
        """Returns the watts that the whole traded list could not relieve."""
        return self.forecast_w - self.after.sold_w - self.after.curtailed_w


def spared_w(auction: Auction, market: Market) -> int:
    """Returns the forecast curtailment that an auction's sellers take off the curtailable sites."""
    forecast = _forecast(auction, market)
    direction, size_w = direction_of(forecast.size_w), abs(forecast.size_w)
    contracts = market.master.among(forecast.resource_ids)
    curtailable_w = sum(
        _relief_w(auction, each.resource_id, each.value_w)
        for each in contracts
        if is_curtailable(each, direction)
    )
    return min(curtailable_w, size_w) - min(curtailable_w, max(0, size_w - auction.upheld_w))


def reordering(auction: Auction, market: Market, period_trades: Sequence[Trade]) -> Reordering:
    """Takes the period's trades on every constraint, since they all reorder the one list."""
    forecast, master, model = _forecast(auction, market), market.master, market.rulebook.merit_model
    direction, resource_ids = direction_of(forecast.size_w), set(forecast.resource_ids)
    buyers = {trade.buyer.contract_id for trade in auction.upheld}

    def kind_of(row: ListRow) -> PlaceKind | None:
        if row.sale and relieves(row.sale.activity, direction):
            return PlaceKind.SOLD
        if not is_curtailable(row.contract, direction):
            return None
        if row.traded:
            return PlaceKind.BOUGHT
        return PlaceKind.BUYER if row.contract.contract_id in buyers else PlaceKind.OTHER

    def places(rows: Iterable[ListRow]) -> Iterator[Place]:
        numbers, left_w = count(1), abs(forecast.size_w)
        for row in rows:
            resource_id = row.contract.resource_id
            helps = auction.factors.of(auction.constraint_id, resource_id) > 0
            if resource_id in resource_ids and helps and (kind := kind_of(row)):
                relief_w = _relief_w(auction, resource_id, row.value_w)
                needed_w = min(relief_w, left_w)
                left_w -= needed_w
                yield Place(next(numbers), resource_id, kind, relief_w, needed_w)

    before, after = (
        Queue(list(places(traded_list(master, trades, model)))) for trades in ((), period_trades)
    )
    return Reordering(auction, abs(forecast.size_w), before, after)


def _relief_w(auction: Auction, resource_id: str, value_w: int) -> int:
    return max(0, round(value_w * auction.factors.of(auction.constraint_id, resource_id)))


def _forecast(auction: Auction, market: Market) -> Forecast:
    forecast = market.outlook.forecast(auction.constraint_id, auction.period_start)
    assert forecast, "an auction trades only on a constraint that is forecast at gate closure"
    return forecast
