"""Nets the meters of a site that has several."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime

import polars as pl

from gridswap.market.calendar import MINUTE, iso, period_of
from gridswap.market.units import as_mw, watts_from_mw
from gridswap.tables.checks import ROW, never
from gridswap.tables.faults import listed, shown
from gridswap_performance_verification.layouts.meters.cells import MeterCells
from gridswap_performance_verification.rules.netting import (
    MeterHistory,
    SiteMeters,
    joined,
    periods_in,
)
from gridswap_performance_verification.rules.readings import Series

MAX_GAPS_NOTED = 10
_FIELDS = ROW, "resource_id", "start", "end", "mw", "received_at"
_RESOURCE, _METER, _MW = pl.col("resource_id"), pl.col("meter"), pl.col("mw")


def net_meters(cells: MeterCells, rows: pl.DataFrame) -> pl.DataFrame:
    """Returns the rows of whole sites, then those of single meters, which alone have a `meter`."""
    sites = {site.resource_id: site.meters for site in cells.options.sites if site.meters}
    if not sites or not rows.select(_RESOURCE.is_in(list(sites)).any()).item():
        return rows.drop("meter")
    rows = _name_meters(cells, rows, sites)
    _check_signs(cells, rows, sites)
    rows = rows.select(*_FIELDS, "meter")
    parts, nets, notes = rows.drop_nulls("meter"), list[tuple[object, ...]](), list[str]()
    for (resource_id,), own in parts.group_by("resource_id", maintain_order=True):
        history = MeterHistory(resource_id, sites[resource_id])
        periods: set[datetime] = set()
        nets += _net_rows(history, resource_id, own, periods)
        notes += (
            f"has no readings of meter {each.mpan} for some or all of {iso(each.first_start)} to "
            f"{iso(each.last_end)}; {shown(resource_id)} has a gap there unless they are sent too"
            for each in history.awaited(periods)
        )
        cells.note(f"{shown(resource_id)} is the net of its meters")
    for note in notes[:MAX_GAPS_NOTED]:
        cells.note(note)
    if len(notes) > MAX_GAPS_NOTED:
        cells.note(f"{len(notes) - MAX_GAPS_NOTED:,} more meters lack readings too")
    netted = pl.DataFrame(nets, rows.schema, orient="row")
    return pl.concat([rows.filter(_METER.is_null()), netted, parts])


def _net_rows(
    history: MeterHistory, resource_id: str, own: pl.DataFrame, periods: set[datetime]
) -> Iterator[tuple[object, ...]]:
    """Yields the net as each batch leaves it, and adds the periods that were read to `periods`."""
    batches = own.sort("received_at", "start").group_by("received_at", maintain_order=True)
    for (received_at,), batch in batches:
        read: dict[str, list[Series]] = defaultdict(list)
        first_rows: dict[datetime, int] = {}
        for row, mpan, start, end, mw in batch.select(ROW, "meter", "start", "end", "mw").rows():
            series = Series(resource_id, start, (end - start) // MINUTE, [watts_from_mw(mw)])
            read[mpan].append(series)
            for period in periods_in(series):
                first_rows.setdefault(period, row)
        for mpan, readings in read.items():
            for series in joined(readings):
                history.add(mpan, series)
        periods.update(first_rows)
        for period, row in sorted(first_rows.items()):
            for net in history.net(period):
                length = net.interval_minutes * MINUTE
                for n, watts in enumerate(net.watts):
                    start = net.start + n * length
                    yield row, resource_id, start, start + length, as_mw(watts), received_at, None


def _name_meters(
    cells: MeterCells, rows: pl.DataFrame, sites: Mapping[str, SiteMeters]
) -> pl.DataFrame:
    """Finds the meter of readings that name only their site.

    Import or export alone is never the net of a site that has meters both ways.
    """
    unnamed = rows.filter(_METER.is_null(), _RESOURCE.is_in(list(sites)))
    spans = unnamed.group_by("resource_id", "flow", maintain_order=True)
    for resource_id, flow, starts in spans.agg("start").rows():
        meters = max((sites[resource_id].at(period_of(start)) for start in starts), key=len)
        if len(meters) < 2:
            continue
        if flow is None:
            cells.note(
                f"names no meter of {shown(resource_id)}, so was read as the net of them all"
            )
            continue
        mpans = [meter.mpan for meter in meters if meter.direction == flow]
        if len(mpans) != 1:
            cells.refuse_header(
                f"gives {flow} at {shown(resource_id)} without saying of which meter; add a column "
                f"MPAN, with one of {listed([meter.mpan for meter in meters])}"
            )
        cells.note(f"{flow} at {shown(resource_id)} was taken to be that of meter {mpans[0]}")
        these = _METER.is_null() & _RESOURCE.eq(resource_id) & pl.col("flow").eq(flow)
        rows = rows.with_columns(meter=pl.when(these).then(pl.lit(mpans[0])).otherwise(_METER))
    return rows


def _check_signs(cells: MeterCells, rows: pl.DataFrame, sites: Mapping[str, SiteMeters]) -> None:
    ways = {m.mpan: m.direction for s in sites.values() if len(s.present) > 1 for m in s.present}
    way = _METER.replace_strict(ways, default=None, return_dtype=pl.String)
    checks = [
        never("mw", way.eq("import") & (_MW > 0), "reads as export, but its meter counts import"),
        never("mw", way.eq("export") & (_MW < 0), "reads as import, but its meter counts export"),
    ]
    cells.check(rows, checks)
