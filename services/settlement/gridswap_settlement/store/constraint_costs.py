"""What each constraint has cost the network operator."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from gridswap.market.calendar import month_of
from gridswap.market.units import WATT_MINUTES_PER_MWH, rounded
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_contracts.price_ranked import ConstraintCost
from gridswap_settlement.rules.ranked_offers import Cost

_COST, _TOTAL = Rows(Cost), Rows(ConstraintCost)


async def replace(db: Db, period_start: datetime, costs: Sequence[Cost]) -> None:
    await db.execute("DELETE FROM constraint_costs WHERE period_start = $1", period_start)
    new, arrays = _COST.unnest(costs, _COST.columns, first=3)
    amounts = [column for column in _COST.columns if column != "constraint_id"]
    await db.execute(
        f"""INSERT INTO constraint_costs (period_start, month, constraint_id, {", ".join(amounts)})
            SELECT $1, $2, constraint_id, {", ".join(f"sum({column})" for column in amounts)}
            FROM {new} GROUP BY constraint_id""",
        period_start,
        month_of(period_start),
        *arrays,
    )


async def by_month(db: Db, month: str | None) -> list[ConstraintCost]:
    rows = await db.fetch(
        """SELECT month, constraint_id, count(*) AS periods,
                  sum(delivered_wmin) AS delivered_wmin, sum(cost_gbp) AS cost_gbp
           FROM constraint_costs WHERE $1::text IS NULL OR month = $1
           GROUP BY month, constraint_id ORDER BY month, constraint_id COLLATE "C" """,
        month,
    )
    return [_TOTAL.load({**row, "delivered_mwh": _mwh(row["delivered_wmin"])}) for row in rows]


def _mwh(wmin: Decimal) -> Decimal:
    return rounded(Fraction(wmin) / WATT_MINUTES_PER_MWH, 6)
