"""Assets' runs are kept here, for their limits and for judging what they delivered."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import datetime

from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_dispatch.rules.runs import Run

_RUN = Rows(Run)


async def save(db: Db, runs: Iterable[Run]) -> None:
    await _RUN.upsert(db, "runs", runs, key=["resource_id", "started_at"])


async def latest(db: Db, resource_ids: Collection[str]) -> dict[str, Run]:
    """Returns each asset's last run, keyed by resource."""
    if not resource_ids:
        return {}
    rows = await db.fetch(
        """SELECT last.* FROM unnest($1::text[]) wanted (id), LATERAL (
               SELECT * FROM runs WHERE resource_id = id ORDER BY started_at DESC LIMIT 1) last""",
        list(resource_ids),
    )
    return {row["resource_id"]: _RUN.load(row) for row in rows}


async def during(db: Db, spans: Mapping[str, tuple[datetime, datetime]]) -> dict[str, list[Run]]:
    """Returns the runs that overlap each resource's span, in order of time."""
    rows = await db.fetch(
        """SELECT runs.* FROM unnest($1::text[], $2::timestamptz[], $3::timestamptz[])
                              span (id, since, until)
           JOIN runs ON resource_id = id AND started_at < until AND ends_at > since
           ORDER BY started_at""",
        list(spans),
        [start for start, _ in spans.values()],
        [end for _, end in spans.values()],
    )
    found = defaultdict(list)
    for row in rows:
        found[row["resource_id"]].append(_RUN.load(row))
    return found


async def end_at_last_instruction(db: Db) -> None:
    """Ends each asset's last run at the latest moment at which it is known to have been wanted."""
    await db.execute(
        """UPDATE runs SET ends_at = least(ends_at, times[cardinality(times)])
           WHERE (resource_id, started_at) IN (
               SELECT resource_id, max(started_at) FROM runs GROUP BY resource_id)"""
    )


async def prune(db: Db, before: datetime) -> None:
    await db.execute("DELETE FROM runs WHERE ends_at < $1", before)
