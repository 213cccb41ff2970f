"""The meters show how far instructed sellers moved from their baselines."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime

from gridswap.market.calendar import PERIOD
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_contracts.events import MovesMetered
from gridswap_contracts.safeguards import MeteredMove

_MOVE = Rows(MeteredMove)


async def save(db: Db, metered: MovesMetered) -> None:
    await _MOVE.upsert(
        db,
        "metered_moves",
        metered.moves,
        key=["resource_id", "start", "end"],
        only_if="metered_moves.version < excluded.version",
        version=metered.version,
    )


async def during(
    db: Db, spans: Mapping[str, tuple[datetime, datetime]]
) -> dict[str, list[MeteredMove]]:
    """Returns the moves that overlap each resource's span, lowest version first."""
    rows = await db.fetch(
        """SELECT own.* FROM unnest($1::text[], $2::timestamptz[], $3::timestamptz[])
                             span (id, since, until), LATERAL (
               SELECT * FROM metered_moves WHERE resource_id = id AND start < until
                 AND start > since - $4::interval AND "end" > since OFFSET 0) own
           ORDER BY version, start""",
        list(spans),
        [start for start, _ in spans.values()],
        [end for _, end in spans.values()],
        PERIOD,  # No meter interval is longer.
    )
    found = defaultdict(list)
    for move in _MOVE.load_unchecked(rows):
        found[move.resource_id].append(move)
    return found


async def prune(db: Db, before: datetime) -> None:
    await db.execute('DELETE FROM metered_moves WHERE "end" < $1', before)
