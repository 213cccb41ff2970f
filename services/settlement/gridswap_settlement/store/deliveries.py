"""What each seller delivered in each period."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime
from itertools import starmap

from gridswap.runtime.database import Db, Json
from gridswap_contracts.events import DeliveryMeasured
from gridswap_contracts.values import Delivery, MeasuredInterval, OfferDelivery
from gridswap_contracts.vocabulary import SettlementStatus

_INTERVALS = Json(list[tuple[tuple[int, ...], int, int | None]])
_OFFERS = Json(tuple[OfferDelivery, ...])


async def save(db: Db, measured: DeliveryMeasured) -> dict[str, Delivery]:
    """Returns, by seller, those that no later revision had overtaken."""
    given = {delivery.resource_id: delivery for delivery in measured.deliveries}
    rows = await db.fetch(
        """INSERT INTO deliveries (period_start, revision, resource_id, status, intervals, offers)
           SELECT $1, $2, * FROM unnest($3::text[], $4::text[], $5::text[], $6::text[])
           ON CONFLICT (period_start, resource_id) DO UPDATE
           SET revision = $2, status = excluded.status, intervals = excluded.intervals,
               offers = excluded.offers
           WHERE deliveries.revision < $2 RETURNING resource_id""",
        measured.period_start,
        measured.revision,
        list(given),
        [delivery.status for delivery in given.values()],
        [
            _INTERVALS.dump([(i.minutes, i.instructed_wmin, i.delivered_wmin) for i in d.intervals])
            for d in given.values()
        ],
        [_OFFERS.dump(delivery.offers) for delivery in given.values()],
    )
    return {seller: given[seller] for (seller,) in rows}


async def in_period(
    db: Db, start: datetime, sellers: Collection[str] | None = None
) -> dict[str, Delivery]:
    found = await by_seller(db, [start], sellers)
    return {seller: by_period[start] for seller, by_period in found.items()}


async def by_seller(
    db: Db, periods: Collection[datetime], sellers: Collection[str] | None
) -> dict[str, dict[datetime, Delivery]]:
    rows = await db.fetch(
        """SELECT period_start, resource_id, status, intervals, offers FROM deliveries
           WHERE period_start = ANY($1) AND ($2::text[] IS NULL OR resource_id = ANY($2))""",
        periods,
        sellers,
    )
    found: dict[str, dict[datetime, Delivery]] = defaultdict(dict)
    for start, seller, status, intervals, offers in rows:
        found[seller][start] = Delivery(
            seller,
            SettlementStatus(status),
            tuple(starmap(MeasuredInterval, _INTERVALS.load(intervals))),
            _OFFERS.load(offers),
        )
    return found
