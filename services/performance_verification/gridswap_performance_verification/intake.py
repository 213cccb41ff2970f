"""Stores a batch of readings, nets those of single meters, and finds any of a suspect size."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from itertools import groupby

from gridswap.market.calendar import MINUTE, PERIOD
from gridswap.market_service import UnitOfWork
from gridswap.projections import assets, baselines, merit_orders
from gridswap.runtime.database import Db
from gridswap_contracts.metering import MeterSeries, ReadingsFlagged
from gridswap_contracts.values import AwaitedMeter, FlaggedReadings, SmallReadings
from gridswap_performance_verification.rules.capacity import is_tiny, site_capacity_w
from gridswap_performance_verification.rules.netting import (
    MeterHistory,
    SiteMeters,
    check_meter,
    joined,
    periods_in,
)
from gridswap_performance_verification.rules.readings import (
    Series,
    flag,
    in_pieces,
    in_whole_watts,
)
from gridswap_performance_verification.rules.small_readings import too_small
from gridswap_performance_verification.store import evidence, meters, warnings


async def store_readings(
    work: UnitOfWork, given: Sequence[MeterSeries], issued_at: datetime
) -> tuple[list[Series], list[AwaitedMeter]]:
    """Returns the readings of whole sites that are new, and the meters still awaited."""
    batch = list(zip((series.mpan for series in given), in_whole_watts(given), strict=True))
    new = in_pieces(series for mpan, series in batch if not mpan)
    await evidence.add_readings(work, new, issued_at)
    if not (metered := {series.resource_id for mpan, series in batch if mpan}):
        return new, []

    sites = await meters.of_sites(work.db, await assets.find(work.db, metered))
    read: list[tuple[str, Series]] = []
    periods: dict[str, set[datetime]] = defaultdict(set)
    for n, (mpan, series) in enumerate(batch):
        if mpan:
            check_meter(f"series[{n}]", mpan, series, sites.get(series.resource_id, SiteMeters()))
            read += ((mpan, piece) for piece in in_pieces([series]))
            periods[series.resource_id].update(periods_in(series))
    await meters.add_readings(work, read, issued_at)
    awaited = []
    for resource_id, touched in periods.items():
        net, lacking = await _net(work, resource_id, sites[resource_id], sorted(touched))
        new += net
        awaited += lacking
    return new, awaited


async def check_sizes(
    work: UnitOfWork, batch: Sequence[Series]
) -> tuple[list[FlaggedReadings], list[SmallReadings]]:
    """Records and returns the readings that are far too large, and those far too small."""
    master = await merit_orders.in_force(work.db, work.now)
    sized = [(each, site_capacity_w(master.held_by(each.resource_id))) for each in batch]
    flagged = [found for each in sized if (found := flag(*each))]
    await warnings.add_flagged(work.db, flagged)
    # The first reading alone clears most series, and spares a pass over them.
    tiny = [
        (each, capacity_w)
        for each, capacity_w in sized
        if is_tiny(each.watts[0] or 1, capacity_w) and is_tiny(max(each.watts, key=abs), capacity_w)
    ]
    if small := await _too_small(work.db, tiny):
        await warnings.add_small(work.db, small)
    return flagged, small


def combined(taken: Sequence[tuple[Sequence[MeterSeries], ReadingsFlagged]]) -> ReadingsFlagged:
    """Returns one answer for the batches of a file. A later batch may end an earlier one's wait."""
    awaited: list[AwaitedMeter] = []
    for batch, answer in taken:
        awaited = [each for each in awaited if not any(_reaches(s, each) for s in batch)]
        awaited += answer.awaited
    return ReadingsFlagged(
        flagged=tuple(each for _, answer in taken for each in answer.flagged),
        too_small=tuple(each for _, answer in taken for each in answer.too_small),
        awaited=tuple(dict.fromkeys(awaited)),
    )


def _reaches(series: MeterSeries, awaited: AwaitedMeter) -> bool:
    end = series.start + len(series.mw) * series.interval_minutes * MINUTE
    return series.mpan == awaited.mpan and series.start < awaited.last_end <= end


async def _net(
    work: UnitOfWork, resource_id: str, site: SiteMeters, periods: Sequence[datetime]
) -> tuple[list[Series], list[AwaitedMeter]]:
    history = MeterHistory(resource_id, site)
    # A net is as new as the newest of its parts, so it replaces any made from fewer of them.
    issues: dict[datetime, datetime] = {}
    stored = await meters.readings(work.db, resource_id, periods[0], periods[-1] + PERIOD)
    for mpan, issued_at, series in stored:
        history.add(mpan, series)
        issues |= dict.fromkeys(periods_in(series), issued_at)
    new = []
    for issued_at, together in groupby(periods, issues.__getitem__):
        net = in_pieces(joined(series for period in together for series in history.net(period)))
        await evidence.add_readings(work, net, issued_at)
        new += net
    return new, history.awaited(periods)


async def _too_small(db: Db, tiny: Sequence[tuple[Series, int]]) -> list[SmallReadings]:
    if not tiny:
        return []
    periods = {period for series, _ in tiny for period in periods_in(series)}
    resource_ids = {series.resource_id for series, _ in tiny}
    baselines_w = await baselines.in_force(db, periods, resource_ids)
    if not any(baselines_w.values()):
        return []
    span = min(periods) - PERIOD, max(periods) + PERIOD
    instructed, engaged = await evidence.calls_on(db, resource_ids, *span)
    found = (
        too_small(s, capacity_w, baselines_w, instructed[s.resource_id], engaged[s.resource_id])
        for s, capacity_w in tiny
    )
    return [each for each in found if each]
