"""The ANM's files, and the messages that they become. Importing this loads polars.

Their limits are the contracts', so a table that is read can be sent.
"""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

import polars as pl

from gridswap.figures import PERCENT
from gridswap.market.calendar import PERIOD
from gridswap.market_cells import CAPACITY, FIGURE, ID, NAME
from gridswap.tables.checks import (
    ROW,
    Check,
    never,
    one_value,
    same_as_previous,
    unique,
)
from gridswap.tables.kinds import Choice, Flag, Number, Time, UnixTime, WholeNumber
from gridswap.tables.layout import Column, Layout
from gridswap.tables.reader import Table
from gridswap_contracts.anm import (
    MAX_CONTRACTS,
    MAX_SENSITIVITIES,
    ConstraintObserved,
    EngagementRow,
    LookAheadIssued,
    LookAheadRow,
    MeritOrderIssued,
    MeritOrderRow,
    SensitivityRow,
)
from gridswap_contracts.fields import MAX_KW
from gridswap_contracts.vocabulary import ContractType, EngagementType, Role, Unit

KILOWATTS = Number(-MAX_KW, MAX_KW)
PERCENTAGE = replace(FIGURE, unit=PERCENT)
ANM_TIME = Time(utc_by_default=True)

_TIMESTAMPS_AGREE = never(
    "seconds",
    pl.col("seconds").dt.truncate("1s") != pl.col("timestamp").dt.truncate("1s"),
    "is not the time that this row gives as text",
)

MERIT_ORDER = Layout(
    {
        "timestamp": Column("Timestamp", ANM_TIME),
        "order": Column("Order", WholeNumber(1, 10**9)),
        "resource_id": Column("Resource ID", ID),
        "contract_operation_type": Column("Contract Operation Type", Choice(ContractType)),
        "value": Column("Value", CAPACITY),
        "units": Column("Units", Choice(Unit)),
        "mec_kvar": Column("MEC_kVAr", CAPACITY, may_be="blank", default=Decimal(0)),
        "mec_kw": Column("MEC_kW", CAPACITY),
        "mic_kvar": Column("MIC_kVAr", CAPACITY, may_be="blank", default=Decimal(0)),
        "mic_kw": Column("MIC_kW", CAPACITY),
        "resource_name": Column("Resource Name", NAME, may_be="blank", default=""),
        "role": Column("Buyer/Seller", Choice(Role)),
        "contract_id": Column("Contract ID", ID),
        "registered": Column("BiTraDER Registered Asset Flag", Flag()),
        "traded": Column("BiTraDER Traded Asset Flag", Flag(), may_be="blank", default=False),
    },
    checks=(
        unique("order", within=("timestamp",), of="list"),
        unique("contract_id", within=("timestamp",), of="list"),
        never(
            "timestamp",
            pl.int_range(pl.len()).over("timestamp") >= MAX_CONTRACTS,
            f"marks a list of more than {MAX_CONTRACTS:,} contracts",
        ),
    ),
)


def merit_orders(table: Table) -> tuple[MeritOrderIssued, ...]:
    """Returns a merit order for each timestamp, oldest first."""
    table = table.sorted_by("timestamp", "order")
    lists: dict[datetime, list[MeritOrderRow]] = defaultdict(list)
    rows = table.named_rows(*MeritOrderRow.model_fields)
    for timestamp, row in zip(table.values("timestamp"), rows, strict=True):
        lists[timestamp].append(MeritOrderRow(**row))
    return tuple(MeritOrderIssued(timestamp=at, rows=tuple(rows)) for at, rows in lists.items())


LOOK_AHEAD = Layout(
    {
        "seconds": Column("seconds1970", UnixTime()),
        "timestamp": Column("Timestamp", ANM_TIME),
        "period": Column("Period", replace(ANM_TIME, grain="30m")),
        "constraint_id": Column("Constraint ID", ID),
        "size": Column("Constraint size", KILOWATTS),
        "units": Column("Units", Choice(Unit)),
        "resource_id": Column("Resource Identifier", ID, may_be="blank"),
        "resource_name": Column("Resource Name", NAME, may_be="blank", default=""),
    },
    checks=(
        _TIMESTAMPS_AGREE,
        never(
            "resource_id",
            pl.col("resource_id").is_null() & (pl.col("size") != 0),
            "is blank, which it may be only where the size is 0",
        ),
        one_value(
            "size",
            per=("timestamp", "period", "constraint_id", "units"),
            of="run, constraint and period",
        ),
    ),
)


def _clashing_hours(rows: pl.LazyFrame) -> pl.LazyFrame:
    constraint = "timestamp", "constraint_id", "units"
    resources = pl.col("resource_id").unique().sort()
    return (
        rows.group_by(*constraint, "period")
        .agg(pl.col(ROW, "size").first(), resources)
        .sort(*constraint, "period")
        .with_columns(other_row=pl.col(ROW).shift())
        .filter(
            same_as_previous(*constraint),
            pl.col("period").diff() == PERIOD,
            ~same_as_previous("size", "resource_id"),
        )
    )


HOURLY_LOOK_AHEAD = replace(
    LOOK_AHEAD,
    checks=(
        *LOOK_AHEAD.checks,
        Check(
            "period",
            "lies in the hour that row {other_row} covers, which has another size or other "
            "resources (look_ahead_block_minutes is 60)",
            _clashing_hours,
        ),
    ),
)


def look_aheads(table: Table) -> tuple[LookAheadIssued, ...]:
    """Returns a run for each timestamp, oldest first, with a row for each constraint and period."""
    forecast = "period", "constraint_id", "size", "units"
    resource_ids = pl.col("resource_id").drop_nulls().unique(maintain_order=True)
    grouped = table.frame.group_by("timestamp", *forecast).agg(resource_ids)
    table = replace(table, frame=grouped).sorted_by("timestamp", *forecast)

    runs: dict[datetime, list[LookAheadRow]] = defaultdict(list)
    for timestamp, row, resources in zip(
        table.values("timestamp"),
        table.named_rows(*forecast),
        table.frame["resource_id"].to_list(),
        strict=True,
    ):
        runs[timestamp].append(LookAheadRow(**row, resource_ids=resources))
    return tuple(LookAheadIssued(timestamp=at, rows=tuple(rows)) for at, rows in runs.items())


OBSERVED = Layout(
    {
        "time": Column("time", ANM_TIME),
        "constraint_id": Column("constraint_id", ID),
        "size_kw": Column("size_kw", KILOWATTS),
    },
    checks=(one_value("size_kw", per=("time", "constraint_id"), of="constraint and time"),),
)


def observations(table: Table) -> tuple[ConstraintObserved, ...]:
    rows = table.distinct("time", "constraint_id").named_rows(*ConstraintObserved.model_fields)
    return tuple(ConstraintObserved(**row) for row in rows)


ENGAGEMENTS = Layout(
    {
        "resource_id": Column("Resource ID", ID),
        "type": Column("Type", Choice(EngagementType)),
        "curtailment": Column("Curtailment", KILOWATTS),
        "units": Column("Units", Choice(Unit)),
        "initial_sp_percent": Column("Initial SP %", PERCENTAGE, may_be="blank"),
        "final_sp_percent": Column("Final SP %", PERCENTAGE, may_be="blank"),
        "seconds": Column("Timestamp", UnixTime()),
        # A data frame library numbers the second of two equal titles.
        "timestamp": Column("Timestamp", ANM_TIME, aliases=("Timestamp.1", "Timestamp2")),
        "user": Column("User", NAME, may_be="blank", default=""),
        "resource_name": Column("Resource Name", NAME, may_be="blank", default=""),
        "reason": Column("Reason", NAME, may_be="blank", default=""),
        "contract_id": Column("Contract ID", ID),
    },
    checks=(
        _TIMESTAMPS_AGREE,
        one_value("resource_id", per=("contract_id", "timestamp"), of="contract and time"),
        one_value(
            "curtailment",
            value=pl.col("curtailment").abs(),
            per=("contract_id", "timestamp", "units"),
            of="contract and time",
        ),
    ),
)


def engagements(table: Table) -> tuple[EngagementRow, ...]:
    table = table.distinct("timestamp", "contract_id", "units")
    return tuple(EngagementRow(**row) for row in table.named_rows(*EngagementRow.model_fields))


SENSITIVITIES = Layout(
    {
        "constraint_id": Column("constraint_id", ID),
        "resource_id": Column("resource_id", ID),
        "factor": Column("factor", Number(-1, 1)),
    },
    checks=(
        one_value("factor", per=("constraint_id", "resource_id"), of="constraint and resource"),
        never(
            "factor",
            pl.int_range(pl.len()) >= MAX_SENSITIVITIES,
            f"is past the limit of {MAX_SENSITIVITIES:,} factors",
        ),
    ),
)


def sensitivities(table: Table) -> tuple[SensitivityRow, ...]:
    return tuple(SensitivityRow(**row) for row in table.named_rows(*SensitivityRow.model_fields))
