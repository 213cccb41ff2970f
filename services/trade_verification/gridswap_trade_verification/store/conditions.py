"""This gathers what is now known about a period."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta

from gridswap.market.calendar import PERIOD, PERIOD_MINUTES, day_end, day_start, delivery_day
from gridswap.market.runs import Sales, Tally, has_run_limits, is_slow
from gridswap.market_service import UnitOfWork
from gridswap.projections import assets, baselines, factors, look_aheads, merit_orders
from gridswap.runtime.database import Db
from gridswap_contracts.events import TradesAgreed
from gridswap_contracts.values import Asset
from gridswap_trade_verification.rules.conditions import Conditions
from gridswap_trade_verification.store import assessments, statuses

# A run is followed for two days each way, whose trades stay in memory.
MOST_PERIODS_READ = 2 * 48


async def of(work: UnitOfWork, agreed: TradesAgreed) -> Conditions:
    db, start = work.db, agreed.period_start
    day, register = delivery_day(start), await assets.every(db)
    sellers = {trade.seller.resource_id for trade in agreed.trades}
    limited = [
        register[each] for each in sellers & register.keys() if has_run_limits(register[each])
    ]
    declared = await baselines.in_force(db, [start], sellers)
    return Conditions(
        period_start=start,
        master=await merit_orders.in_force(db, work.now),
        outlook=await look_aheads.outlook(db, work.now, day_start(day), day_end(day)),
        factors=await factors.in_force(db, work.now),
        assets=register,
        baselines_w={seller: watts for (seller, _), watts in declared.items()},
        earlier_sales=await _sales(db, start, -PERIOD, limited),
        later_sales=await _sales(db, start, PERIOD, [*filter(is_slow, limited)]),
        safeguards=work.settings.rulebook.safeguards,
        started=work.now >= start,
        assessed=await assessments.of(db, start),
    )


async def _sales(db: Db, start: datetime, step: timedelta, limited: Sequence[Asset]) -> Sales:
    """Reads one way for each asset to the end of its run, or as far as its time for recovery."""
    sales: Tally = defaultdict(Counter)
    for away in range(1, MOST_PERIODS_READ + 1):
        if not limited:
            break
        period = start + away * step
        for each in await statuses.in_periods(db, [period], [a.resource_id for a in limited]):
            if each.status != "cancelled":
                sales[each.trade.seller.resource_id][period] += each.trade.volume_w
        limited = [
            asset
            for asset in limited
            if period in sales[asset.resource_id]
            or away * PERIOD_MINUTES < (asset.recovery_minutes or 0)
        ]
    return sales
