"""Readings, instructions and engagements: what delivery is measured from."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, datetime

from asyncpg import Record

from gridswap.market.calendar import DAY, PERIOD, day_end, day_start, periods_of
from gridswap.market_service import UnitOfWork
from gridswap.projections import baselines, merit_orders, verified_trades
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json, Rows
from gridswap_contracts.events import EngagementsAccepted
from gridswap_contracts.values import Engagement, Instruction, Trade
from gridswap_performance_verification.rules.baseline_monitor import SellersDay
from gridswap_performance_verification.rules.capacity import site_capacity_w
from gridswap_performance_verification.rules.delivery import Evidence
from gridswap_performance_verification.rules.instructed import LONGEST_ENGAGEMENT
from gridswap_performance_verification.rules.moves import MeteredPeriod
from gridswap_performance_verification.rules.readings import Series
from gridswap_performance_verification.rules.unmoved_meter import RECENT_DAYS, RecentDays
from gridswap_performance_verification.store import observations

_INSTRUCTION, _ENGAGEMENT = Json(Instruction), Rows(Engagement)
_SERIES = Rows(Series, renamed={"start": "start_at"})
_PART_OF_SERIES = _SERIES.select(
    start_at="start_at + skipped * interval_minutes * interval '1 minute'",
    watts="watts[skipped + 1 : needed]",
)


async def next_version(db: Db) -> int:
    version: int = await db.fetchval("SELECT nextval('versions')")
    return version


async def add_readings(work: UnitOfWork, batch: Iterable[Series], issued_at: datetime) -> None:
    series = list(batch)
    ends = [each.end for each in series]
    await _SERIES.add(
        work.db, "readings", series, end_at=ends, issued_at=issued_at, received_at=work.now
    )


async def add_instructions(db: Db, instructions: Iterable[Instruction]) -> None:
    await db.executemany(
        """INSERT INTO instructions (resource_id, sequence, time, instruction, runs_until)
           VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING""",
        [
            (
                *(i.resource_id, i.sequence, i.time, _INSTRUCTION.dump(i)),
                i.max_stop_time if i.volume_w else None,
            )
            for i in instructions
        ],
    )


async def called_spans(
    db: Db, start: datetime, end: datetime
) -> dict[str, list[tuple[datetime, datetime]]]:
    """Returns spans that hold all our instructions above 0 between two times, keyed by resource."""
    rows = await db.fetch(
        """SELECT resource_id, min(time), runs_until FROM instructions
           WHERE runs_until > $1 AND time < $2 GROUP BY resource_id, runs_until""",
        start,
        end,
    )
    found: dict[str, list[tuple[datetime, datetime]]] = {}
    for resource_id, since, until in rows:
        found.setdefault(resource_id, []).append((since, until))
    return found


async def add_engagements(db: Db, report: EngagementsAccepted) -> None:
    await _ENGAGEMENT.upsert(
        db,
        "engagements",
        report.engagements,
        key=["time", "contract_id"],
        only_if="engagements.version < excluded.version",
        version=report.version,
    )


async def for_period(db: Db, start: datetime, sellers: set[str] | None) -> list[Evidence]:
    """Returns the evidence for each seller with verified trades in the period."""
    trades = await verified_trades.by_seller(db, start, sellers)
    if not trades:
        return []
    baselines_w = await baselines.in_force(db, [start], trades)
    readings = await _readings(db, trades, start, start + PERIOD)
    instructions = await _instructions(db, trades, start, start + PERIOD)
    contract_ids = {trade.seller.contract_id for sold in trades.values() for trade in sold}
    engagements = await _engagements_around(db, contract_ids, start)
    observed = await observations.bearing_on(db, start, start + PERIOD) if engagements else []
    master = await merit_orders.in_force(db, start)
    return [
        Evidence(
            period_start=start,
            trades=sold,
            instructions=instructions[seller],
            engagements=[
                engagement
                for contract_id in {trade.seller.contract_id for trade in sold}
                for engagement in engagements[contract_id]
            ],
            baseline_w=baselines_w.get((seller, start)),
            readings=readings[seller],
            capacity_w=site_capacity_w(master.held_by(seller)),
            observations=observed if _is_engaged(sold, engagements) else (),
        )
        for seller, sold in trades.items()
    ]


async def for_moves(db: Db, start: datetime, resource_ids: Collection[str]) -> list[MeteredPeriod]:
    """Returns the evidence for each of the resources with readings and a baseline in the period."""
    if not (readings := await _readings(db, resource_ids, start, start + PERIOD)):
        return []
    baselines_w = await baselines.in_force(db, [start], readings)
    instructions = await _instructions(db, readings, start, start + PERIOD)
    master = await merit_orders.in_force(db, start)
    return [
        MeteredPeriod(
            resource_id=seller,
            start=start,
            instructions=instructions[seller],
            baseline_w=baseline_w,
            readings=readings[seller],
            capacity_w=site_capacity_w(master.held_by(seller)),
        )
        for (seller, _), baseline_w in sorted(baselines_w.items())
    ]


async def for_day(db: Db, day: date, sellers: set[str] | None) -> list[SellersDay]:
    """Returns the day's evidence for each seller with verified trades on the day."""
    start, end = day_start(day), day_end(day)
    trades: dict[str, list[Trade]] = defaultdict(list)
    for period in await verified_trades.traded_periods(db, start, end):
        for seller, sold in (await verified_trades.by_seller(db, period, sellers)).items():
            trades[seller] += sold
    baselines_w: dict[str, dict[datetime, int]] = defaultdict(dict)
    for (seller, period), watts in (await baselines.in_force(db, periods_of(day), trades)).items():
        baselines_w[seller][period] = watts
    readings = await _readings(db, trades, start, end)
    instructions = await _instructions(db, trades, start, end)
    engagements = await _engagements_between(db, trades, start, end)
    observed = await observations.bearing_on(db, start, end) if engagements else []
    master = await merit_orders.in_force(db, end)
    return [
        SellersDay(
            day=day,
            resource_id=seller,
            trades=sold,
            instructions=instructions[seller],
            engagements=engagements[seller],
            baselines_w=baselines_w[seller],
            readings=readings[seller],
            capacity_w=site_capacity_w(master.held_by(seller)),
            observations=observed if engagements[seller] else (),
        )
        for seller, sold in sorted(trades.items())
    ]


async def before_day(db: Db, day: date, resource_ids: Collection[str]) -> dict[str, RecentDays]:
    start, end = day_start(day - RECENT_DAYS * DAY), day_start(day)
    readings = await _readings(db, resource_ids, start, end)
    instructions = await _instructions(db, readings, start, end)
    engagements = await _engagements_between(db, readings, start, end)
    return {
        each: RecentDays(readings[each], instructions[each], engagements[each])
        for each in resource_ids
    }


async def calls_on(
    db: Db, resource_ids: Collection[str], start: datetime, end: datetime
) -> tuple[dict[str, list[Instruction]], dict[str, list[Engagement]]]:
    """Returns what may have told the resources to move within a span."""
    instructions = await _instructions(db, resource_ids, start, end)
    return instructions, await _engagements_between(db, resource_ids, start, end)


def _is_engaged(trades: Iterable[Trade], engagements: Mapping[str, list[Engagement]]) -> bool:
    return any(engagements.get(trade.seller.contract_id) for trade in trades)


async def _readings(
    db: Db, resource_ids: Collection[str], start: datetime, end: datetime
) -> dict[str, list[Series]]:
    """Returns the readings that overlap a span, oldest issue first."""
    rows = await db.fetch(
        f"""SELECT {_PART_OF_SERIES}
           FROM readings, LATERAL (
               SELECT greatest(0, date_part('epoch', $2 - start_at)::int / 60 / interval_minutes),
                      ceil(date_part('epoch', $3 - start_at) / 60 / interval_minutes)::int
           ) span (skipped, needed)
           WHERE resource_id = ANY($1) AND start_at < $3
             AND end_at > $2 AND end_at < $3 + interval '24 hours'
           ORDER BY issued_at, position""",
        list(resource_ids),
        start,
        end,
    )
    found: dict[str, list[Series]] = defaultdict(list)
    for series in _SERIES.load_unchecked(rows):
        found[series.resource_id].append(series)
    return found


async def _instructions(
    db: Db, resource_ids: Collection[str], start: datetime, end: datetime
) -> dict[str, list[Instruction]]:
    """Returns the instructions given within a span, and the last one before it."""
    rows = await db.fetch(
        """SELECT instruction FROM instructions
           WHERE resource_id = ANY($1) AND time >= $2 AND time < $3
           UNION ALL
           SELECT instruction FROM unnest($1::text[]) wanted (id), LATERAL (
               SELECT instruction FROM instructions WHERE resource_id = wanted.id AND time < $2
               ORDER BY time DESC, sequence DESC LIMIT 1) last""",
        list(resource_ids),
        start,
        end,
    )
    found: dict[str, list[Instruction]] = defaultdict(list)
    for instruction in (_INSTRUCTION.load(row["instruction"]) for row in rows):
        found[instruction.resource_id].append(instruction)
    return found


async def _engagements_around(
    db: Db, contract_ids: Collection[str], start: datetime
) -> dict[str, list[Engagement]]:
    """Returns the engagements within a period and the one before it, keyed by contract."""
    rows = await db.fetch(
        """SELECT near.* FROM unnest($1::text[]) wanted (id), LATERAL (
               (SELECT * FROM engagements WHERE contract_id = id AND time >= $2 AND time < $3
                ORDER BY time DESC LIMIT 1)
               UNION ALL
               (SELECT * FROM engagements WHERE contract_id = id AND time >= $3 AND time < $4)
           ) near""",
        *(list(contract_ids), start - LONGEST_ENGAGEMENT, start, start + PERIOD),
    )
    return _engagements_by("contract_id", rows)


async def _engagements_between(
    db: Db, resource_ids: Collection[str], start: datetime, end: datetime
) -> dict[str, list[Engagement]]:
    """Returns the engagements that may be in force within a span, keyed by resource."""
    rows = await db.fetch(
        "SELECT * FROM engagements WHERE resource_id = ANY($1) AND time >= $2 AND time < $3",
        *(list(resource_ids), start - LONGEST_ENGAGEMENT, end),
    )
    return _engagements_by("resource_id", rows)


def _engagements_by(column: str, rows: Sequence[Record]) -> dict[str, list[Engagement]]:
    found: dict[str, list[Engagement]] = defaultdict(list)
    for row, engagement in zip(rows, _ENGAGEMENT.load_unchecked(rows), strict=True):
        found[row[column]].append(engagement)
    return found
