"""Turns checked tables into the contracts' messages and values."""

from collections import defaultdict
from dataclasses import fields, replace
from datetime import datetime
from itertools import starmap

import polars as pl

from gridswap.market.calendar import MINUTE
from gridswap.tables.checks import same_as_previous
from gridswap.tables.reader import Table
from gridswap_contracts.anm import (
    ConstraintObserved,
    EngagementRow,
    LookAheadIssued,
    LookAheadRow,
    MeritOrderIssued,
    MeritOrderRow,
)
from gridswap_contracts.metering import MAX_READINGS_PER_SERIES, MeterSeries
from gridswap_contracts.values import Baseline, Order


def merit_orders(table: Table) -> tuple[MeritOrderIssued, ...]:
    """A list for each timestamp, oldest first."""
    table = _sorted(table, "timestamp", "order")
    lists: dict[datetime, list[MeritOrderRow]] = defaultdict(list)
    rows = table.named_rows(*MeritOrderRow.model_fields)
    for timestamp, row in zip(table.values("timestamp"), rows, strict=True):
        lists[timestamp].append(MeritOrderRow(**row))
    return tuple(MeritOrderIssued(timestamp=at, rows=tuple(rows)) for at, rows in lists.items())


def look_aheads(table: Table) -> tuple[LookAheadIssued, ...]:
    """A run for each timestamp, oldest first, with a row for each constraint and period."""
    forecast = "period", "constraint_id", "size", "units"
    resource_ids = pl.col("resource_id").drop_nulls().unique(maintain_order=True)
    grouped = table.frame.group_by("timestamp", *forecast).agg(resource_ids)
    table = _sorted(replace(table, frame=grouped), "timestamp", *forecast)

    runs: dict[datetime, list[LookAheadRow]] = defaultdict(list)
    for timestamp, row, resources in zip(
        table.values("timestamp"),
        table.named_rows(*forecast),
        table.frame["resource_id"].to_list(),
        strict=True,
    ):
        runs[timestamp].append(LookAheadRow(**row, resource_ids=resources))
    return tuple(LookAheadIssued(timestamp=at, rows=tuple(rows)) for at, rows in runs.items())


def orders(table: Table) -> tuple[Order, ...]:
    """One for each row, in the order of the file."""
    return tuple(starmap(Order, table.rows(*(field.name for field in fields(Order)))))


def baselines(table: Table) -> tuple[Baseline, ...]:
    table = _distinct(table, "period_start", "resource_id")
    return tuple(starmap(Baseline, table.rows("resource_id", "period_start", "mw")))


def observations(table: Table) -> tuple[ConstraintObserved, ...]:
    rows = _distinct(table, "time", "constraint_id").named_rows(*ConstraintObserved.model_fields)
    return tuple(ConstraintObserved(**row) for row in rows)


def engagements(table: Table) -> tuple[EngagementRow, ...]:
    table = _distinct(table, "timestamp", "contract_id", "units")
    return tuple(EngagementRow(**row) for row in table.named_rows(*EngagementRow.model_fields))


def meter_batches(table: Table) -> dict[datetime | None, tuple[MeterSeries, ...]]:
    """The readings by when they were received: those that do not say, then oldest first."""
    table = _distinct(table, "received_at", "resource_id", "start")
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


def _sorted(table: Table, *key: str) -> Table:
    return replace(table, frame=table.frame.sort(key, maintain_order=True))


def _distinct(table: Table, *key: str) -> Table:
    """Sorted, and without repeats. The layout's checks have shown that those agree."""
    return replace(table, frame=_sorted(table, *key).frame.filter(~same_as_previous(*key)))
