"""Each period's trades as they stand, ready to be looked up by resource."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date, datetime
from functools import partial
from typing import NamedTuple

from gridswap.market.calendar import periods_of
from gridswap.projections.cache import Cache
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json
from gridswap_contracts.curtailment_market import TradeStatus
from gridswap_contracts.values import Cancellation, Trade
from gridswap_contracts.vocabulary import CancellationCause, CancellationReason


class TradeWithStatus(NamedTuple):
    trade: Trade
    status: TradeStatus
    reason: CancellationReason | None = None
    cause: CancellationCause | None = None


class _Period:
    def __init__(self, trades: Sequence[Trade], cancellations: list[Cancellation] | None) -> None:
        gone = {each.trade.trade_id: each for each in cancellations or ()}
        otherwise: TradeStatus = "agreed" if cancellations is None else "verified"
        self._trades: list[TradeWithStatus] = []
        self._places: dict[str, list[int]] = defaultdict(list)
        for place, trade in enumerate(trades):
            if why := gone.get(trade.trade_id):
                self._trades.append(TradeWithStatus(trade, "cancelled", why.reason, why.cause))
            else:
                self._trades.append(TradeWithStatus(trade, otherwise))
            self._places[trade.seller.resource_id].append(place)
            if not trade.price_ranked:
                self._places[trade.buyer.resource_id].append(place)

    def of(self, resource_ids: Collection[str] | None) -> list[TradeWithStatus]:
        if resource_ids is None:
            return self._trades
        places = {place for each in resource_ids for place in self._places.get(each, ())}
        return [self._trades[place] for place in sorted(places)]


_TRADES, _CANCELLATIONS = Json(list[Trade]), Json(list[Cancellation])
_PERIODS = Cache[_Period](most=3 * 48)  # yesterday, today and tomorrow


async def on(db: Db, day: date, resource_ids: Collection[str] | None) -> list[TradeWithStatus]:
    """Returns the day's trades that involve any of the resources, or all, ordered by period."""
    return await in_periods(db, periods_of(day), resource_ids)


async def in_periods(
    db: Db, starts: Sequence[datetime], resource_ids: Collection[str] | None
) -> list[TradeWithStatus]:
    rows = await db.fetch(
        "SELECT period_start, stamp FROM periods WHERE period_start = ANY($1) ORDER BY 1",
        starts,
    )
    periods = [await _PERIODS.get(stamp, partial(_load, db, start)) for start, stamp in rows]
    return [trade for period in periods for trade in period.of(resource_ids)]


async def _load(db: Db, period_start: datetime) -> _Period:
    ((trades, cancellations),) = await db.fetch(
        """SELECT agreed -> 'trades', verified -> 'cancellations' FROM periods
           WHERE period_start = $1""",
        period_start,
    )
    return _Period(_TRADES.load(trades), cancellations and _CANCELLATIONS.load(cancellations))
