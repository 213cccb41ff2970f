"""Gathers a table's readings into the series that messages carry."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import datetime

import polars as pl

from gridswap.market.calendar import MINUTE
from gridswap.tables.checks import (
    ROW,
    same_as_previous,
)
from gridswap.tables.reader import Table
from gridswap_contracts.metering import MAX_READINGS_PER_SERIES, MeterSeries


def meter_batches(
    table: Table, only_parts_of: Collection[str] | None = None
) -> dict[datetime | None, tuple[MeterSeries, ...]]:
    """Returns the readings, keyed by time of receipt: those with none, then oldest first.

    Those of a site with several meters are given by meter, for the service to keep and net.
    A site that is not in `only_parts_of` is given netted, as the service will not know its meters.
    """
    tables: list[tuple[str | None, Table]] = [(None, table)]
    if (parts := table.parts) is not None:
        if only_parts_of is not None:
            parts = parts.filter(pl.col("resource_id").is_in(list(only_parts_of)))
        netted = pl.col("netted") & pl.col("resource_id").is_in(parts["resource_id"].implode())
        whole = table.frame.with_columns(netted=pl.col(ROW).is_in(parts[ROW].implode()))
        tables = [(None, replace(table, frame=whole.filter(~netted)))]
        by_meter = parts.group_by("meter", maintain_order=True)
        tables += [(mpan, replace(table, frame=own)) for (mpan,), own in by_meter]
    batches: dict[datetime | None, list[MeterSeries]] = defaultdict(list)
    for mpan, own_table in tables:
        for received_at, series in _series(own_table, mpan):
            batches[received_at].append(series)
    return {
        received_at: tuple(sorted(batches[received_at], key=lambda one: one.start))
        for received_at in sorted(batches, key=lambda time: (time is not None, time))
    }


def _series(table: Table, mpan: str | None) -> Iterator[tuple[datetime | None, MeterSeries]]:
    table = table.distinct("received_at", "resource_id", "start")
    length = pl.col("end") - pl.col("start")
    follows_on = (
        same_as_previous("received_at", "resource_id")
        & (pl.col("start") == pl.col("end").shift())
        & (length == length.shift())
    )
    openers = table.frame.with_row_index("place").filter(~follows_on.fill_null(False))
    places = openers["place"].to_list()
    spans = zip(places, [*places, len(table)][1:], strict=True)
    runs = replace(table, frame=openers).rows("received_at", "resource_id", "start", "end")
    mw = table.values("mw")

    for (first, stop), (received_at, resource_id, start, end) in zip(spans, runs, strict=True):
        interval = end - start
        for place in range(first, stop, MAX_READINGS_PER_SERIES):
            series = MeterSeries(
                resource_id=resource_id,
                start=start + (place - first) * interval,
                interval_minutes=interval // MINUTE,
                mw=tuple(mw[place : min(stop, place + MAX_READINGS_PER_SERIES)]),
                mpan=mpan,
            )
            yield received_at, series
