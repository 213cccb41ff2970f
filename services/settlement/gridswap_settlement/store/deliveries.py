"""What each seller delivered in each period."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime

from gridswap.market.calendar import PERIOD
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json
from gridswap_contracts.events import DeliveryMeasured
from gridswap_contracts.values import Delivery

_DELIVERY = Json(Delivery)


async def save(db: Db, measured: DeliveryMeasured) -> dict[str, Delivery]:
    """Returns, by seller, those that no later revision had overtaken."""
    given = {delivery.resource_id: delivery for delivery in measured.deliveries}
    rows = await db.fetch(
        """INSERT INTO deliveries (period_start, revision, resource_id, delivery)
           SELECT $1, $2, * FROM unnest($3::text[], $4::text[])
           ON CONFLICT (period_start, resource_id)
           DO UPDATE SET revision = $2, delivery = excluded.delivery
           WHERE deliveries.revision < $2 RETURNING resource_id""",
        measured.period_start,
        measured.revision,
        list(given),
        list(map(_DELIVERY.dump, given.values())),
    )
    return {seller: given[seller] for (seller,) in rows}


async def in_period(
    db: Db, start: datetime, sellers: Collection[str] | None = None
) -> dict[str, Delivery]:
    found = await by_seller(db, start, start + PERIOD, sellers)
    return {seller: by_period[start] for seller, by_period in found.items()}


async def by_seller(
    db: Db, start: datetime, end: datetime, sellers: Collection[str] | None
) -> dict[str, dict[datetime, Delivery]]:
    rows = await db.fetch(
        """SELECT period_start, resource_id, delivery FROM deliveries
           WHERE period_start >= $1 AND period_start < $2
             AND ($3::text[] IS NULL OR resource_id = ANY($3))""",
        start,
        end,
        sellers,
    )
    found: dict[str, dict[datetime, Delivery]] = defaultdict(dict)
    for period, seller, text in rows:
        found[seller][period] = _DELIVERY.load(text)
    return found
