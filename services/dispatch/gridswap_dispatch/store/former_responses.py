"""A response time is kept after it is lengthened, since what was already sold is judged by it."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import datetime

from gridswap.runtime.database import Db
from gridswap_dispatch.rules.evidence import FormerResponse


async def save(db: Db, minutes: Mapping[str, int], until: datetime) -> None:
    await db.executemany(
        "INSERT INTO former_responses VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
        [(resource_id, until, own) for resource_id, own in minutes.items()],
    )


async def of_assets(db: Db, resource_ids: Collection[str]) -> dict[str, list[FormerResponse]]:
    rows = await db.fetch(
        "SELECT resource_id, until, minutes FROM former_responses WHERE resource_id = ANY($1)",
        list(resource_ids),
    )
    found = defaultdict(list)
    for resource_id, until, minutes in rows:
        found[resource_id].append(FormerResponse(until, minutes))
    return found


async def prune(db: Db, before: datetime) -> None:
    await db.execute("DELETE FROM former_responses WHERE until < $1", before)
