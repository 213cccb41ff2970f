"""Gathers a table's readings into the series that messages carry."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime

import polars as pl

from gridswap.market.calendar import MINUTE
from gridswap.tables.checks import (
    same_as_previous,
)
from gridswap.tables.reader import Table
from gridswap_contracts.metering import MAX_READINGS_PER_SERIES, MeterSeries


def meter_batches(table: Table) -> dict[datetime | None, tuple[MeterSeries, ...]]:
    """Returns the readings, keyed by time of receipt: those with none, then oldest first."""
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

    batches: dict[datetime | None, list[MeterSeries]] = defaultdict(list)
    for (first, stop), (received_at, resource_id, start, end) in zip(spans, runs, strict=True):
        interval = end - start
        batches[received_at] += (
            MeterSeries(
                resource_id=resource_id,
                start=start + (place - first) * interval,
                interval_minutes=interval // MINUTE,
                mw=tuple(mw[place : min(stop, place + MAX_READINGS_PER_SERIES)]),
            )
            for place in range(first, stop, MAX_READINGS_PER_SERIES)
        )
    return {
        received_at: tuple(sorted(series, key=lambda one: one.start))
        for received_at, series in batches.items()
    }
