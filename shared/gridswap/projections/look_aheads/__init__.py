"""The look-ahead runs: the recent ones whole, and of the older ones what was never replaced."""

from datetime import datetime, timedelta
from functools import partial

from gridswap.market.outlook import Outlook
from gridswap.market_service import UnitOfWork
from gridswap.projections.cache import Cache
from gridswap.runtime.database import Db
from gridswap.runtime.migrate import Schema
from gridswap.runtime.rows import Rows
from gridswap_contracts.events import LookAheadAccepted
from gridswap_contracts.values import Forecast

SCHEMA = Schema("gridswap.stores.look_aheads", __name__)
# Longer than from a gate closure to the end of its day, during which its lists may be needed.
KEPT_WHOLE_FOR = timedelta(days=3)

_FORECAST = Rows(Forecast)
_OUTLOOKS = Cache[Outlook](most=8)


async def save(work: UnitOfWork, run: LookAheadAccepted) -> None:
    if await work.db.fetchval(
        "INSERT INTO look_aheads (issued_at) VALUES ($1) ON CONFLICT DO NOTHING RETURNING true",
        run.issued_at,
    ):
        await _FORECAST.add(work.db, "forecasts", run.forecasts, issued_at=run.issued_at)


async def outlook(db: Db, at: datetime, start: datetime, end: datetime) -> Outlook:
    """Returns what the runs issued by `at` say about the periods from `start` up to `end`."""
    # The last run issued by `start` replaced all that earlier ones said about these periods.
    runs = await db.fetch(
        """SELECT issued_at, stamp FROM look_aheads WHERE issued_at <= $1 AND issued_at >= (
               SELECT coalesce(max(issued_at), '-infinity') FROM look_aheads
               WHERE issued_at <= least($1, $2))""",
        at,
        start,
    )
    load = partial(_load, db, [run["issued_at"] for run in runs], start, end)
    return await _OUTLOOKS.get((frozenset(run["stamp"] for run in runs), start, end), load)


async def _load(db: Db, issues: list[datetime], start: datetime, end: datetime) -> Outlook:
    rows = await db.fetch(
        f"""SELECT issued_at, {_FORECAST.select()} FROM forecasts
           WHERE issued_at = ANY($1) AND period_start >= $2 AND period_start < $3""",
        issues,
        start,
        end,
    )
    runs: dict[datetime, list[Forecast]] = {issued_at: [] for issued_at in issues}
    for row, forecast in zip(rows, _FORECAST.load_unchecked(rows), strict=True):
        runs[row["issued_at"]].append(forecast)
    return Outlook(
        LookAheadAccepted.model_construct(issued_at=issued_at, forecasts=tuple(forecasts))
        for issued_at, forecasts in runs.items()
    )


async def prune(work: UnitOfWork) -> None:
    """Deletes the forecasts that a later run replaced long ago, so the last word on a period stays.

    So do those of the last run to list a constraint, which dispatch may yet need.
    """
    old = await work.db.fetch(
        """UPDATE look_aheads SET pruned = true, stamp = DEFAULT FROM (
               SELECT issued_at, lead(issued_at) OVER (ORDER BY issued_at) AS replaced_at
               FROM look_aheads WHERE NOT pruned) run
           WHERE look_aheads.issued_at = run.issued_at AND replaced_at < $1
           RETURNING run.*""",
        work.now - KEPT_WHOLE_FOR,
    )
    # Run by run, and with LIMIT in place of EXISTS, or the planner would join all the forecasts.
    await work.db.executemany(
        """DELETE FROM forecasts WHERE issued_at = $1 AND period_start >= $2 AND (
               SELECT true FROM forecasts later
               WHERE later.constraint_id = forecasts.constraint_id AND later.unit = forecasts.unit
                 AND later.issued_at > $1 AND later.resource_ids <> '{}'
               ORDER BY later.issued_at LIMIT 1)""",
        map(tuple, old),
    )
