"""Response and reserve contracts, and whether each has been paid."""

from collections.abc import Iterable
from datetime import datetime

from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json
from gridswap_contracts.reserve_market import ReserveContract

_CONTRACT = Json(ReserveContract)


async def save(db: Db, contracts: Iterable[ReserveContract]) -> None:
    await db.executemany(
        """INSERT INTO reserve_contracts (contract_id, window_end, contract)
           VALUES ($1, $2, $3) ON CONFLICT DO NOTHING""",
        [(each.contract_id, each.end, _CONTRACT.dump(each)) for each in contracts],
    )


async def take_unposted(db: Db, window_end: datetime) -> list[ReserveContract]:
    """Returns the unposted contracts, and marks them as posted.

    The caller must post them in the same transaction.
    """
    rows = await db.fetch(
        """WITH taken AS (UPDATE reserve_contracts SET posted = true
                          WHERE window_end = $1 AND NOT posted RETURNING *)
           SELECT contract FROM taken ORDER BY contract_id COLLATE "C" """,
        window_end,
    )
    return [_CONTRACT.load(row["contract"]) for row in rows]
