"""What each constraint has cost the network operator."""

from collections.abc import Sequence
from datetime import datetime
from fractions import Fraction

from gridswap.market.calendar import month_of
from gridswap.market.units import WATT_MINUTES_PER_MWH, rounded
from gridswap.runtime.database import Db
from gridswap_contracts.price_ranked import ConstraintCost
from gridswap_settlement.rules.ranked_offers import Cost


async def replace(db: Db, period_start: datetime, costs: Sequence[Cost]) -> None:
    await db.execute("DELETE FROM constraint_costs WHERE period_start = $1", period_start)
    await db.execute(
        """INSERT INTO constraint_costs
           SELECT $1, constraint_id, $2, sum(delivered_wmin), sum(cost_gbp)
           FROM unnest($3::text[], $4::bigint[], $5::numeric[])
                cost (constraint_id, delivered_wmin, cost_gbp)
           GROUP BY constraint_id""",
        period_start,
        month_of(period_start),
        [cost.constraint_id for cost in costs],
        [cost.delivered_wmin for cost in costs],
        [cost.cost_gbp for cost in costs],
    )


async def by_month(db: Db, month: str | None) -> list[ConstraintCost]:
    rows = await db.fetch(
        """SELECT month, constraint_id, count(*), sum(delivered_wmin), sum(cost_gbp)
           FROM constraint_costs WHERE $1::text IS NULL OR month = $1
           GROUP BY month, constraint_id ORDER BY month, constraint_id COLLATE "C" """,
        month,
    )
    return [
        ConstraintCost(month, name, periods, rounded(Fraction(wmin) / WATT_MINUTES_PER_MWH, 6), gbp)
        for month, name, periods, wmin, gbp in rows
    ]
