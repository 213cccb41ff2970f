"""What each asset's trades came to. A day is read from its cached sums if it has them."""

from collections.abc import Collection, Sequence
from datetime import date

from gridswap.market.calendar import day_end, day_start
from gridswap.market.units import WATT_MINUTES_PER_MWH, WATTS_PER_MW
from gridswap.runtime.database import Db
from gridswap_contracts.events import CurtailmentEstimated
from gridswap_contracts.hindsight import MonthlyValue

_PLACES = {
    **dict.fromkeys(("bought_mwh", "covered_mwh", "kept_mwh", "unassessed_mwh"), 6),
    "cost_gbp": 2,
    **dict.fromkeys(("sold_mwh", "instructed_mwh", "delivered_mwh"), 6),
    **dict.fromkeys(("earned_gbp", "reserve_gbp"), 2),
    "trades_awaiting_data": 0,
}
_FIGURES = ", ".join(_PLACES)
_SUMS = ", ".join(f"round(sum({name}), {places}) AS {name}" for name, places in _PLACES.items())

# Its parameters are days, their starts, their ends, and the resources or null for all.
_WORKED_OUT = f"""
    WITH days (day, since, until) AS (
        SELECT * FROM unnest($1::date[], $2::timestamptz[], $3::timestamptz[])),
    trades AS MATERIALIZED (
        SELECT day, period_start, seller_id, buyer ->> 'resource_id' AS buyer_id,
               buyer ->> 'contract_id' AS contract_id, volume_w,
               coalesce(buyer_volume_w, volume_w) AS bought_w, instructed_mwh, delivered_mwh,
               coalesce(availability_gbp, 0) + coalesce(utilisation_gbp, 0) AS paid_gbp
        FROM days, LATERAL (
                 SELECT * FROM settlements
                 WHERE period_start >= since AND period_start < until
                   AND ($4::text[] IS NULL OR seller_id = ANY($4)
                        OR settlement #>> '{{trade,buyer,resource_id}}' = ANY($4))
                 OFFSET 0) own,
             jsonb_to_record(settlement) AS paid (
                 trade jsonb, instructed_mwh numeric, delivered_mwh numeric,
                 availability_gbp numeric, utilisation_gbp numeric, cancelled boolean),
             jsonb_to_record(trade) AS terms (buyer jsonb, volume_w numeric, buyer_volume_w numeric)
        WHERE cancelled IS NOT true),
    purchases AS (
        SELECT day, period_start, buyer_id, contract_id, sum(bought_w) AS bought_w,
               coalesce(sum(delivered_mwh * bought_w / nullif(volume_w, 0)), 0) AS covered_mwh,
               sum(paid_gbp) AS paid_gbp, count(*) - count(delivered_mwh) AS awaited
        FROM trades WHERE buyer_id <> '' GROUP BY day, period_start, buyer_id, contract_id),
    parts (day, resource_id, {_FIGURES}) AS (
        SELECT day, buyer_id, bought_w / {2 * WATTS_PER_MW}, covered_mwh,
               least(covered_mwh, coalesce(spared_wmin, 0) / {WATT_MINUTES_PER_MWH}),
               CASE WHEN spared_wmin IS NULL THEN covered_mwh ELSE 0 END,
               paid_gbp, 0.0, 0.0, 0.0, 0.0, 0.0, awaited
        FROM purchases LEFT JOIN spared USING (period_start, contract_id)
        UNION ALL
        SELECT day, seller_id, 0, 0, 0, 0, 0, volume_w / {2 * WATTS_PER_MW},
               CASE WHEN delivered_mwh IS NULL THEN 0 ELSE instructed_mwh END,
               coalesce(delivered_mwh, 0), paid_gbp, 0, (delivered_mwh IS NULL)::int
        FROM trades
        UNION ALL
        SELECT day, substr(account, length('resource:') + 1), 0, 0, 0, 0, 0, 0, 0, 0, gbp, gbp, 0
        FROM days, LATERAL (
                 SELECT * FROM ledger
                 WHERE period_start >= since AND period_start < until AND component = 'reserve'
                 OFFSET 0) own,
             LATERAL (VALUES (credit_account, amount_gbp), (debit_account, -amount_gbp))
                 AS sides (account, gbp)
        WHERE account LIKE 'resource:%')
    SELECT day, resource_id, {_SUMS} FROM parts
    WHERE $4 IS NULL OR resource_id = ANY($4) GROUP BY day, resource_id"""


async def save_spared(db: Db, estimate: CurtailmentEstimated) -> None:
    await db.execute(
        """INSERT INTO spared (period_start, estimated_at, contract_id, spared_wmin)
           SELECT $1, $2, * FROM unnest($3::text[], $4::numeric[])
           ON CONFLICT (period_start, contract_id) DO UPDATE
           SET spared_wmin = excluded.spared_wmin, estimated_at = excluded.estimated_at
           WHERE spared.estimated_at <= excluded.estimated_at""",
        estimate.period_start,
        estimate.estimated_at,
        [each.contract_id for each in estimate.buyers],
        [each.spared_wmin for each in estimate.buyers],
    )


async def cache(db: Db, days: Sequence[date]) -> None:
    """Sums up those of the days that have changed since they were last summed."""
    rows = await db.fetch(
        "INSERT INTO valued_days SELECT unnest($1::date[]) ON CONFLICT DO NOTHING RETURNING day",
        days,
    )
    # A statement for each day, so that none runs for long.
    await db.executemany(
        f"INSERT INTO daily_values (day, resource_id, {_FIGURES}) {_WORKED_OUT}",
        [(*_spans([day]), None) for (day,) in rows],
    )


async def by_month(
    db: Db, days: Sequence[date], resource_ids: Collection[str] | None
) -> list[MonthlyValue]:
    """Returns the rows in order of month and then resource. Call it within one snapshot."""
    rows = await db.fetch("SELECT day FROM valued_days WHERE day = ANY($1)", days)
    cached = {day for (day,) in rows}
    rows = await db.fetch(
        f"""SELECT month, resource_id, coalesce(asset ->> 'name', resource_id) AS resource_name,
                   {_FIGURES}
            FROM (SELECT to_char(day, 'YYYY-MM') AS month, resource_id, {_SUMS} FROM (
                      ({_WORKED_OUT})
                      UNION ALL
                      SELECT day, resource_id, {_FIGURES} FROM daily_values
                      WHERE day = ANY($5) AND ($4 IS NULL OR resource_id = ANY($4))) daily
                  GROUP BY month, resource_id) monthly
            LEFT JOIN assets USING (resource_id) ORDER BY month, resource_id COLLATE "C" """,
        *_spans([day for day in days if day not in cached]),
        resource_ids,
        cached,
    )
    return [
        MonthlyValue(**{**row, "trades_awaiting_data": int(row["trades_awaiting_data"])})
        for row in rows
    ]


def _spans(days: Sequence[date]) -> tuple[Sequence[object], ...]:
    return days, list(map(day_start, days)), list(map(day_end, days))
