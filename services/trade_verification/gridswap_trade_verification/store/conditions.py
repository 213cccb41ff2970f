"""This gathers what is now known about a period."""

from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import datetime

from gridswap.market.calendar import PERIOD, day_end, day_start, delivery_day
from gridswap.market_service import UnitOfWork
from gridswap.projections import assets, baselines, factors, look_aheads, merit_orders
from gridswap.runtime.database import Db
from gridswap_contracts.events import TradesAgreed
from gridswap_trade_verification.rules.conditions import Conditions, limits_runs
from gridswap_trade_verification.store import statuses

# A run is followed back for two days, whose trades stay in memory.
RUN_PERIODS_READ = 2 * 48


async def of(work: UnitOfWork, agreed: TradesAgreed) -> Conditions:
    db, start = work.db, agreed.period_start
    day, register = delivery_day(start), await assets.every(db)
    sellers = {trade.seller.resource_id for trade in agreed.trades}
    limited = [each for each in sellers if each in register and limits_runs(register[each])]
    declared = await baselines.in_force(db, [start], sellers)
    return Conditions(
        period_start=start,
        master=await merit_orders.in_force(db, work.now),
        outlook=await look_aheads.outlook(db, work.now, day_start(day), day_end(day)),
        factors=await factors.in_force(db, work.now),
        assets=register,
        baselines_w={seller: watts for (seller, _), watts in declared.items()},
        runs_w=await _runs_before(db, start, limited),
        safeguards=work.settings.rulebook.safeguards,
        started=work.now >= start,
    )


async def _runs_before(db: Db, start: datetime, sellers: Collection[str]) -> dict[str, list[int]]:
    runs_w: dict[str, list[int]] = defaultdict(list)
    for back in range(1, RUN_PERIODS_READ + 1):
        if not sellers:
            break
        sold_w: Counter[str] = Counter()
        for each in await statuses.in_periods(db, [start - back * PERIOD], sellers):
            if each.status != "cancelled":
                sold_w[each.trade.seller.resource_id] += each.trade.volume_w
        sellers = [seller for seller in sellers if seller in sold_w]
        for seller in sellers:
            runs_w[seller].append(sold_w[seller])
    return runs_w
