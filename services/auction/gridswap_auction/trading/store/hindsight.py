"""What was forecast and agreed at each gate, and what was then observed."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from gridswap.market.calendar import PERIOD
from gridswap.runtime.database import Db
from gridswap_auction.trading.rules.spared import Observed
from gridswap_contracts.events import ObservationAccepted
from gridswap_contracts.values import Forecast, ListRow
from gridswap_contracts.vocabulary import Activity


class AgreedList(NamedTuple):
    gate: datetime
    buyer_ids: list[str]
    rows: list[tuple[str, int, Activity | None]]


class Peak(NamedTuple):
    """Holds a forecast's size, and the most that was observed in its direction, both unsigned."""

    gate: datetime
    forecast_w: int
    observed_w: int


async def save_observation(db: Db, seen: ObservationAccepted) -> None:
    await db.execute(
        """INSERT INTO observations (constraint_id, time, size_w, version) VALUES ($1, $2, $3, $4)
           ON CONFLICT (constraint_id, time) DO UPDATE SET size_w = $3, version = $4
           WHERE observations.version < $4""",
        seen.constraint_id,
        seen.time,
        seen.size_w,
        seen.version,
    )


async def observed_in(db: Db, start: datetime, constraint_ids: Collection[str]) -> list[Observed]:
    """Returns a period's observations, and each constraint's last before it."""
    rows = await db.fetch(
        """SELECT own.* FROM unnest($3::text[]) wanted (id), LATERAL (
               (SELECT constraint_id, time, size_w FROM observations
                WHERE constraint_id = id AND time <= $1 ORDER BY time DESC LIMIT 1)
               UNION ALL
               SELECT constraint_id, time, size_w FROM observations
               WHERE constraint_id = id AND time > $1 AND time < $2) own""",
        start,
        start + PERIOD,
        list(constraint_ids),
    )
    return [Observed(*row) for row in rows]


async def any_observed(db: Db, since: datetime) -> bool:
    return bool(await db.fetchval("SELECT true FROM observations WHERE time >= $1 LIMIT 1", since))


async def save_forecasts(
    db: Db, issued_at: datetime, by_gate: Mapping[datetime, Sequence[Forecast]]
) -> None:
    """Makes a run the forecast for each gate between it and the next run, whichever came first."""
    until = await db.fetchval(
        "SELECT min(issued_at) FROM look_aheads WHERE issued_at > $1", issued_at
    )
    await db.execute(
        "DELETE FROM gate_forecasts WHERE gate >= $1 AND ($2::timestamptz IS NULL OR gate < $2)",
        issued_at,
        until,
    )
    rows: dict[tuple[datetime, str], list[Forecast]] = defaultdict(list)
    for gate, forecasts in by_gate.items():
        if issued_at <= gate and (until is None or gate < until):
            for each in forecasts:
                rows[gate, each.constraint_id].append(each)
    await db.executemany(
        """INSERT INTO gate_forecasts (gate, constraint_id, period_starts, sizes_w)
           VALUES ($1, $2, $3, $4)""",
        [
            (*key, [each.period_start for each in own], [each.size_w for each in own])
            for key, own in rows.items()
        ],
    )


async def peaks(
    db: Db, constraint_id: str, since: datetime, now: datetime, lifetime: timedelta
) -> list[Peak]:
    """Returns one for each forecast period that has ended."""
    rows = await db.fetch(
        """SELECT gate, abs(forecast_w), greatest(0, (
               SELECT max(CASE WHEN forecast_w > 0 THEN size_w ELSE -size_w END) FROM observations
               WHERE constraint_id = $1 AND time < start + $4::interval AND time >= coalesce((
                   SELECT max(time) FROM observations
                   WHERE constraint_id = $1 AND time <= start AND time > start - $5::interval
               ), start)))
           FROM gate_forecasts, unnest(period_starts, sizes_w) forecast (start, forecast_w)
           WHERE constraint_id = $1 AND start >= $2 AND start + $4::interval <= $3""",
        constraint_id,
        since,
        now,
        PERIOD,
        lifetime,
    )
    return [Peak(*row) for row in rows]


async def save_list(db: Db, start: datetime, gate: datetime, rows: Sequence[ListRow]) -> None:
    await db.execute(
        """INSERT INTO agreed_lists
               (period_start, gate, buyer_ids, contract_ids, values_w, activities)
           VALUES ($1, $2, $3, $4, $5, $6)""",
        start,
        gate,
        sorted({row.contract.contract_id for row in rows if row.traded and not row.sale}),
        [row.contract.contract_id for row in rows],
        [row.value_w for row in rows],
        [row.sale.activity if row.sale else None for row in rows],
    )


async def agreed_list(db: Db, start: datetime) -> AgreedList | None:
    row = await db.fetchrow("SELECT * FROM agreed_lists WHERE period_start = $1", start)
    if row is None:
        return None
    activities = (Activity(each) if each else None for each in row["activities"])
    rows = zip(row["contract_ids"], row["values_w"], activities, strict=True)
    return AgreedList(row["gate"], row["buyer_ids"], list(rows))


async def traded_periods(db: Db, start: datetime, end: datetime) -> list[datetime]:
    rows = await db.fetch(
        "SELECT period_start FROM agreed_lists WHERE period_start >= $1 AND period_start < $2",
        start,
        end,
    )
    return [period_start for (period_start,) in rows]


async def prune(db: Db, before: datetime) -> None:
    await db.execute("DELETE FROM observations WHERE time < $1", before)
    await db.execute("DELETE FROM gate_forecasts WHERE gate < $1", before)
    await db.execute("DELETE FROM agreed_lists WHERE gate < $1", before)
