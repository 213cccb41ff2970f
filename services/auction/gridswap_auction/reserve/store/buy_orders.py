"""Stores the open buy orders. One that is replaced or withdrawn is deleted."""

from collections.abc import Iterable
from datetime import date

from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json
from gridswap_auction.reserve.rules.profile import Profile
from gridswap_contracts.reserve import BuyOrder

BUY_ORDER = Json(BuyOrder)


async def add(db: Db, day: date, orders: Iterable[BuyOrder], profile: Profile) -> None:
    await db.copy_records_to_table(
        "reserve_buy_orders",
        columns=("day", "auction", "order_id", "product", "buy_order"),
        records=(
            (day, profile.auction_of[o.service], o.order_id, o.product, BUY_ORDER.dump(o))
            for o in orders
        ),
    )


async def remove(db: Db, day: date, orders: Iterable[BuyOrder]) -> None:
    await db.execute(
        "DELETE FROM reserve_buy_orders WHERE day = $1 AND order_id = ANY($2)",
        day,
        [order.order_id for order in orders],
    )


async def of_day(db: Db, day: date) -> list[BuyOrder]:
    return [order for _, order in await listed(db, day, None, 0, None)]


async def listed(
    db: Db, day: date, product: str | None, after: int, limit: int | None
) -> list[tuple[int, BuyOrder]]:
    rows = await db.fetch(
        """SELECT position, buy_order FROM reserve_buy_orders
           WHERE day = $1 AND product = coalesce($2, product) AND position > $3
           ORDER BY position LIMIT $4""",
        day,
        product,
        after,
        limit,
    )
    return [(position, BUY_ORDER.load(order)) for position, order in rows]


async def counts(db: Db, day: date) -> dict[str, int]:
    """Returns the number of open buy orders, keyed by auction."""
    rows = await db.fetch(
        "SELECT auction, count(*) FROM reserve_buy_orders WHERE day = $1 GROUP BY auction", day
    )
    return {row["auction"]: row["count"] for row in rows}


async def as_json(db: Db, day: date, auction: str) -> list[str]:
    """Returns an auction's buy orders, for another process to read."""
    rows = await db.fetch(
        """SELECT buy_order FROM reserve_buy_orders WHERE day = $1 AND auction = $2
           ORDER BY position""",
        day,
        auction,
    )
    return [row["buy_order"] for row in rows]
