"""The look-ahead runs: the recent ones whole, and of the older ones what was never replaced."""

from collections import defaultdict
from datetime import datetime, timedelta

from gridswap.market.outlook import Outlook
from gridswap.runtime.database import Db
from gridswap.runtime.work import Work
from gridswap_contracts.events import LookAheadAccepted
from gridswap_contracts.values import Forecast
from gridswap_contracts.vocabulary import Unit

# Longer than from a gate closure to the end of its day, during which its lists may be needed.
KEPT_WHOLE_FOR = timedelta(days=3)


async def save(work: Work, run: LookAheadAccepted) -> None:
    if await work.db.fetchval(
        "INSERT INTO look_aheads VALUES ($1) ON CONFLICT DO NOTHING RETURNING true", run.issued_at
    ):
        await work.db.copy_records_to_table(
            "forecasts",
            records=(
                (run.issued_at, f.period_start, f.constraint_id, f.unit, f.size_w, f.resource_ids)
                for f in run.forecasts
            ),
        )


async def outlook(db: Db, at: datetime, start: datetime, end: datetime) -> Outlook:
    """What the runs issued by `at` say about the periods from `start` up to `end`."""
    # The last run issued by `start` replaced all that earlier ones said about these periods.
    rows = await db.fetch(
        """SELECT run.issued_at, constraint_id, period_start, unit, size_w, resource_ids
           FROM look_aheads run LEFT JOIN forecasts
               ON forecasts.issued_at = run.issued_at AND period_start >= $2 AND period_start < $3
           WHERE run.issued_at <= $1 AND run.issued_at >= (
               SELECT coalesce(max(issued_at), '-infinity') FROM look_aheads
               WHERE issued_at <= least($1, $2))""",
        at,
        start,
        end,
    )
    runs: dict[datetime, list[Forecast]] = defaultdict(list)
    for issued_at, constraint_id, period_start, unit, size_w, resource_ids in rows:
        forecasts = runs[issued_at]
        if constraint_id is not None:
            forecasts.append(
                Forecast(constraint_id, period_start, Unit(unit), size_w, tuple(resource_ids))
            )
    return Outlook(
        LookAheadAccepted(issued_at=issued_at, forecasts=tuple(forecasts))
        for issued_at, forecasts in runs.items()
    )


async def last_listed(db: Db, at: datetime, constraint_id: str, period: datetime) -> list[str]:
    """A constraint's resources, as the newest run that has it in this period lists them.

    If no run has, they come from the newest run that has it at all, for the nearest period.
    """
    listed = "constraint_id = $2 AND issued_at <= $1 AND unit = 'kW' AND resource_ids <> '{}'"
    resource_ids: list[str] = await db.fetchval(
        f"""SELECT coalesce(
                (SELECT resource_ids FROM forecasts WHERE {listed} AND period_start = $3
                 ORDER BY issued_at DESC LIMIT 1),
                (SELECT resource_ids FROM forecasts WHERE {listed}
                 ORDER BY issued_at DESC, abs(extract(epoch FROM period_start - $3)), period_start
                 LIMIT 1),
                '{{}}')""",
        at,
        constraint_id,
        period,
    )
    return resource_ids


async def prune(work: Work) -> None:
    """Deletes the forecasts that a later run replaced long ago, so the last word on a period stays.

    So do those of the last run to list a constraint, which dispatch may yet need.
    """
    await work.db.execute(
        """WITH old AS (
               UPDATE look_aheads SET pruned = true FROM (
                   SELECT issued_at, lead(issued_at) OVER (ORDER BY issued_at) AS replaced_at
                   FROM look_aheads WHERE NOT pruned) run
               WHERE look_aheads.issued_at = run.issued_at AND replaced_at < $1
               RETURNING run.*)
           DELETE FROM forecasts USING old
           WHERE forecasts.issued_at = old.issued_at AND period_start >= replaced_at AND EXISTS (
               SELECT FROM forecasts later
               WHERE later.constraint_id = forecasts.constraint_id AND later.unit = forecasts.unit
                 AND later.issued_at > old.issued_at AND later.resource_ids <> '{}')""",
        work.now - KEPT_WHOLE_FOR,
    )
