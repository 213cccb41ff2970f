"""Stores the open baskets. One that is replaced or withdrawn is deleted."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json
from gridswap_auction.reserve.rules.amendments import ids_of
from gridswap_auction.reserve.rules.profile import Profile
from gridswap_contracts.reserve import Basket

BASKET = Json(Basket)


async def bearing_on(
    db: Db, day: date, organisation_id: str, new: Sequence[Basket]
) -> list[Basket]:
    """Returns the day's baskets of the new baskets' units, and of units that use their ids."""
    rows = await db.fetch(
        """SELECT basket FROM reserve_baskets WHERE day = $1 AND unit IN (
               SELECT unnest($3::text[]) UNION
               SELECT unit FROM reserve_baskets, unnest(ids) id
               WHERE day = $1 AND organisation_id = $2 AND id IN (SELECT unnest($4::text[])))
           ORDER BY position""",
        day,
        organisation_id,
        {basket.unit for basket in new},
        [its_id for basket in new for its_id in _ids(basket)],
    )
    return [BASKET.load(row["basket"]) for row in rows]


async def add(
    db: Db, day: date, organisation_id: str, baskets: Iterable[Basket], profile: Profile
) -> None:
    await db.copy_records_to_table(
        "reserve_baskets",
        columns=(
            "day",
            "auction",
            "organisation_id",
            "unit",
            "service",
            "basket_id",
            "ids",
            "basket",
        ),
        records=(
            (
                *(day, profile.auction_of[basket.service], organisation_id, basket.unit),
                *(basket.service, basket.basket_id, list(_ids(basket)), BASKET.dump(basket)),
            )
            for basket in baskets
        ),
    )


async def remove(db: Db, day: date, organisation_id: str, baskets: Iterable[Basket]) -> None:
    await db.execute(
        """DELETE FROM reserve_baskets
           WHERE day = $1 AND organisation_id = $2 AND basket_id = ANY($3)""",
        day,
        organisation_id,
        [basket.basket_id for basket in baskets],
    )


async def of_unit(db: Db, day: date, unit: str) -> list[Basket]:
    return [basket for _, basket in await listed(db, day, None, unit, None, 0, None)]


async def listed(
    db: Db,
    day: date,
    organisation_id: str | None,
    unit: str | None,
    service: str | None,
    after: int,
    limit: int | None,
) -> list[tuple[int, Basket]]:
    rows = await db.fetch(
        """SELECT position, basket FROM reserve_baskets
           WHERE day = $1 AND organisation_id = coalesce($2, organisation_id)
             AND unit = coalesce($3, unit) AND service = coalesce($4, service) AND position > $5
           ORDER BY position LIMIT $6""",
        day,
        organisation_id,
        unit,
        service,
        after,
        limit,
    )
    return [(position, BASKET.load(basket)) for position, basket in rows]


async def counts(db: Db, day: date, organisation_id: str | None) -> dict[str, int]:
    """Returns the number of open baskets, keyed by auction."""
    rows = await db.fetch(
        """SELECT auction, count(*) FROM reserve_baskets
           WHERE day = $1 AND organisation_id = coalesce($2, organisation_id) GROUP BY auction""",
        day,
        organisation_id,
    )
    return {row["auction"]: row["count"] for row in rows}


async def as_json(db: Db, day: date, auction: str) -> list[tuple[str, str]]:
    """Returns an auction's baskets, each after its owner, for another process to read."""
    rows = await db.fetch(
        """SELECT organisation_id, basket FROM reserve_baskets WHERE day = $1 AND auction = $2
           ORDER BY unit COLLATE "C", position""",
        day,
        auction,
    )
    return [(organisation_id, basket) for organisation_id, basket in rows]


def _ids(basket: Basket) -> Iterator[str]:
    return (f"{kind} {its_id}" for kind, its_id in ids_of(basket))
