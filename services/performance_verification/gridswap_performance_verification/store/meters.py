"""The meters of each site through time, and each meter's own readings."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Json, Rows
from gridswap_contracts.values import Asset, Meter
from gridswap_performance_verification.rules.netting import SiteMeters
from gridswap_performance_verification.rules.readings import Series

_METERS = Json(tuple[Meter, ...])
_SERIES = Rows(Series, renamed={"start": "start_at"})


async def retire(db: Db, assets: Iterable[Asset], until: datetime) -> None:
    await db.executemany(
        """INSERT INTO former_meters (resource_id, version, until, meters)
           VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING""",
        [(a.resource_id, a.version, until, _METERS.dump(a.meters)) for a in assets],
    )


async def of_sites(db: Db, assets: Mapping[str, Asset]) -> dict[str, SiteMeters]:
    rows = await db.fetch(
        """SELECT resource_id, until, meters FROM former_meters
           WHERE resource_id = ANY($1) ORDER BY version""",
        list(assets),
    )
    former = defaultdict(list)
    for resource_id, until, meters in rows:
        former[resource_id].append((until, _METERS.load(meters)))
    return {key: SiteMeters(asset.meters, tuple(former[key])) for key, asset in assets.items()}


async def add_readings(
    work: UnitOfWork, read: Sequence[tuple[str, Series]], issued_at: datetime
) -> None:
    """Adds series, each given with its meter's MPAN."""
    await _SERIES.add(
        work.db,
        "meter_readings",
        [series for _, series in read],
        mpan=[mpan for mpan, _ in read],
        end_at=[series.end for _, series in read],
        issued_at=issued_at,
        received_at=work.now,
    )


async def readings(
    db: Db, resource_id: str, start: datetime, end: datetime
) -> list[tuple[str, datetime, Series]]:
    """Returns the series that overlap a span, with their MPAN and issue, oldest issue first."""
    rows = await db.fetch(
        f"""SELECT mpan, issued_at, {_SERIES.select()} FROM meter_readings
            WHERE resource_id = $1 AND start_at < $3
              AND end_at > $2 AND end_at < $3 + interval '24 hours'
            ORDER BY issued_at, position""",
        *(resource_id, start, end),
    )
    found = zip(rows, _SERIES.load_unchecked(rows), strict=True)
    return [(row["mpan"], row["issued_at"], series) for row, series in found]
