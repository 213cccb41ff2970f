"""Each period's lists, and the resources of each constraint: what a walk is planned from."""

from collections.abc import Collection, Mapping
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple

from gridswap.market.calendar import PERIOD, period_of
from gridswap.market.relief import MOVEMENT
from gridswap.market_service import UnitOfWork
from gridswap.projections import assets, baselines, factors, look_aheads, merit_orders
from gridswap.projections.cache import Cache
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json
from gridswap_contracts.events import (
    RankingsDrawn,
    TradedList,
    TradedListRevised,
    TradedListVerified,
)
from gridswap_contracts.price_ranked import Ranking
from gridswap_contracts.values import ListRow
from gridswap_contracts.vocabulary import Activity
from gridswap_dispatch.rules.plan import Plan
from gridswap_dispatch.rules.sellers import sellers_in
from gridswap_dispatch.rules.sites import Sites

# A list is of no use here once its period is over. The gateway keeps the record.
LISTS_KEPT_FOR = timedelta(days=3)
AGREED, VERIFIED = 1, 2

_ROWS = Json(tuple[ListRow, ...])
_RANKINGS = Json(tuple[Ranking, ...])


class Planned(NamedTuple):
    plan: Plan
    version: str
    walked: bool
    """Whether every asset's instruction has been brought into line with this version."""
    automatic: bool


_PLANS = Cache[Plan](most=1)


async def save_list(db: Db, drawn: TradedList) -> None:
    """Saves a traded list. The highest revision is in force, and an agreed list has the lowest."""
    revision = VERIFIED if isinstance(drawn, TradedListVerified) else AGREED
    if isinstance(drawn, TradedListRevised):
        revision = drawn.revision
    await db.execute(
        """INSERT INTO traded_lists
               (period_start, verified, seller_contract_ids, raising_contract_ids, rows, revision)
           VALUES ($1, $2, $3, $4, $5, $6)
           ON CONFLICT (period_start) DO UPDATE
           SET verified = $2, seller_contract_ids = $3, raising_contract_ids = $4, rows = $5,
               rankings = '[]', ranking_revision = NULL, revision = $6
           WHERE NOT traded_lists.verified OR greatest(traded_lists.revision, $7) < $6""",
        drawn.period_start,
        revision >= VERIFIED,
        *_contract_ids({r.contract.contract_id: r.sale.activity for r in drawn.rows if r.sale}),
        _ROWS.dump(drawn.rows),
        revision,
        VERIFIED,
    )
    await new_version(db)


async def save_rankings(db: Db, drawn: RankingsDrawn) -> None:
    """Saves a period's rankings.

    The highest revision is in force. A ranking never replaces a traded list.
    """
    await db.execute(
        """INSERT INTO traded_lists (period_start, seller_contract_ids, raising_contract_ids,
                                     rankings, ranking_revision, verified, rows)
           VALUES ($1, $2, $3, $4, $5, false, '[]')
           ON CONFLICT (period_start) DO UPDATE
           SET seller_contract_ids = $2, raising_contract_ids = $3, rankings = $4,
               ranking_revision = $5
           WHERE traded_lists.ranking_revision < $5""",
        drawn.period_start,
        *_contract_ids(
            {key: each.activity for key, each in sellers_in((), drawn.rankings).items()}
        ),
        _RANKINGS.dump(drawn.rankings),
        drawn.revision,
    )
    await new_version(db)


async def planned(db: Db, now: datetime, constraint_ids: Collection[str] = ()) -> Planned:
    """Returns the current period's lists, with the resources of the named constraints."""
    period = period_of(now)
    # An issue may be stamped a little ahead, and so come into force with no new version.
    [(version, walked, automatic)] = await db.fetch(
        """SELECT concat_ws(' ', lists_version, extract(epoch FROM $2::timestamptz),
                      (SELECT extract(epoch FROM max(issued_at)) FROM look_aheads
                       WHERE issued_at <= $1),
                      (SELECT extract(epoch FROM max(issued_at)) FROM merit_orders
                       WHERE issued_at <= $1),
                      (SELECT extract(epoch FROM max(issued_at)) FROM factors
                       WHERE issued_at <= $1)),
                  walked, automatic
           FROM mode""",
        now,
        period,
    )
    plan = await _PLANS.get(version, partial(_read_plan, db, now))
    # This adds to the shared plan, but only what every reader of this version would find.
    for constraint_id in constraint_ids:
        if constraint_id not in plan.resources:
            listed = await _last_listed(db, now, constraint_id)
            plan.resources[constraint_id] = listed or plan.ranked_on(constraint_id)
    return Planned(plan, version, walked == version, automatic)


async def mark_walked(db: Db, version: str | None) -> None:
    """Records which version was last walked. After None, the next walk covers every asset."""
    await db.execute("UPDATE mode SET walked = $1", version)


async def prune(work: UnitOfWork) -> None:
    await look_aheads.prune(work)
    before = work.now - LISTS_KEPT_FOR
    await work.db.execute("DELETE FROM traded_lists WHERE period_start < $1", before)


async def has_list(db: Db, period: datetime) -> bool:
    return bool(await db.fetchval("SELECT true FROM traded_lists WHERE period_start = $1", period))


async def new_version(db: Db) -> None:
    """Records that something in the plan has changed, so that every replica reads it again."""
    await db.execute("UPDATE mode SET lists_version = gen_random_uuid()")


def _contract_ids(sold: Mapping[str, Activity]) -> tuple[list[str], list[str]]:
    """Returns the ids of all the contracts, and of those that would raise their net export."""
    return sorted(sold), sorted(key for key, activity in sold.items() if MOVEMENT[activity] > 0)


async def _read_plan(db: Db, now: datetime) -> Plan:
    period = period_of(now)
    ahead = await db.fetch(
        """SELECT period_start, seller_contract_ids, raising_contract_ids FROM traded_lists
           WHERE period_start >= $1""",
        period,
    )
    traded = {
        start: dict.fromkeys(sellers, -1) | dict.fromkeys(raising, 1)
        for start, sellers, raising in ahead
    }
    row = await db.fetchrow("SELECT * FROM traded_lists WHERE period_start = $1", period)
    rows, rankings = (_ROWS.load(row["rows"]), _RANKINGS.load(row["rankings"])) if row else ((), ())
    declared = await baselines.in_force(db, [period])
    baselines_w = {resource_id: watts for (resource_id, _), watts in declared.items()}
    sites = Sites(period, await merit_orders.in_force(db, now), await assets.every(db), baselines_w)
    issue = await factors.in_force(db, now)
    known = None if issue is factors.NONE_ISSUED else issue
    outlook = await look_aheads.outlook(db, now, period, period + PERIOD)
    forecast_w = {each.constraint_id: each.size_w for each in outlook.in_period(period)}
    return Plan(rows, rankings, traded, sites, known, forecast_w)


async def _last_listed(db: Db, now: datetime, constraint_id: str) -> frozenset[str]:
    """Returns a constraint's resources, from the newest run that lists it in this period.

    If no run has, they come from the newest run that has it at all, for the nearest period.
    """
    listed = "constraint_id = $2 AND issued_at <= $1 AND unit = 'kW' AND resource_ids <> '{}'"
    resource_ids = await db.fetchval(
        f"""SELECT coalesce(
                (SELECT resource_ids FROM forecasts WHERE {listed} AND period_start = $3
                 ORDER BY issued_at DESC LIMIT 1),
                (SELECT resource_ids FROM forecasts WHERE {listed}
                 ORDER BY issued_at DESC, abs(extract(epoch FROM period_start - $3)), period_start
                 LIMIT 1),
                '{{}}')""",
        now,
        constraint_id,
        period_of(now),
    )
    return frozenset(resource_ids)
