"""Market results are worked out from the agreed trades, whichever release stored them."""

import asyncio
from collections.abc import AsyncIterator
from datetime import date, datetime
from functools import partial
from itertools import groupby

from gridswap.market.calendar import day_end, day_start, delivery_day
from gridswap.projections import assets
from gridswap.projections.cache import Cache
from gridswap.runtime.database import Db
from gridswap_contracts.market_results import MarketResult
from gridswap_trade_verification.rules.results import results_of
from gridswap_trade_verification.store import periods

_RESULTS = Cache[list[MarketResult]](most=62)  # two months


async def by_day(db: Db, first: date, last: date) -> AsyncIterator[list[MarketResult]]:
    """Yields the results of each day that had trades, in order of time."""
    rows = await db.fetch(
        """SELECT period_start, periods.stamp, assets_stamp.stamp FROM periods, assets_stamp
           WHERE period_start >= $1 AND period_start < $2 ORDER BY 1""",
        day_start(first),
        day_end(last),
    )
    owners = {key: asset.organisation_id for key, asset in (await assets.every(db)).items()}
    for _, of_day in groupby(rows, lambda row: delivery_day(row[0])):
        stamps = tuple(map(tuple, of_day))
        yield await _RESULTS.get(stamps, partial(_load, db, [row[0] for row in stamps], owners))


async def _load(db: Db, starts: list[datetime], owners: dict[str, str]) -> list[MarketResult]:
    trades = [each for start in starts for each in (await periods.agreed(db, start)).trades]
    return await asyncio.to_thread(results_of, trades, owners)
