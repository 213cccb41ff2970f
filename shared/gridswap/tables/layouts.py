"""The kinds of file. Their limits are the contracts', so a table that is read can be sent."""

from dataclasses import replace
from decimal import Decimal

import polars as pl

from gridswap.market.calendar import MINUTE, PERIOD
from gridswap.tables.checks import (
    ROW,
    Check,
    never,
    no_overlap,
    one_value,
    same_as_previous,
    unique,
)
from gridswap.tables.kinds import (
    Choice,
    Flag,
    Identifier,
    Mpan,
    Number,
    Text,
    Time,
    UnixTime,
    WholeNumber,
)
from gridswap.tables.layout import Column, Layout
from gridswap.tables.options import Flow
from gridswap_contracts.anm import MAX_CONTRACTS
from gridswap_contracts.fields import MAX_KW, MAX_MW, MAX_NAME_LENGTH
from gridswap_contracts.vocabulary import Activity, ContractType, EngagementType, Role, Side, Unit

ID = Identifier()
NAME = Text(MAX_NAME_LENGTH)
KILOWATTS = Number(-MAX_KW, MAX_KW)
CAPACITY = Number(0, MAX_KW)
MEGAWATTS = Number(-MAX_MW, MAX_MW)
# Wide enough to carry a wrong figure to the auction, which refuses only that order, with a code.
FIGURE = Number(-(10**12), 10**12)
PRICE = replace(FIGURE, symbol="£")
PERCENTAGE = replace(FIGURE, symbol="%")
PERIOD_START = Time("30m")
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


def withdrawn_in_turn(noun: str) -> tuple[Check, Check]:
    """Either way, the withdrawal would find nothing to withdraw, and the row would stand."""
    return (
        never(
            "withdrawn_at",
            pl.col("withdrawn_at") < pl.col("submitted_at"),
            f"is before the {noun} was submitted",
        ),
        never(
            "submitted_at",
            pl.col("submitted_at").is_null() & pl.col("withdrawn_at").is_not_null(),
            f"is blank, but an {noun} that is withdrawn must say when it was submitted",
        ),
    )


ORDERS = Layout(
    {
        "order_id": Column("order_id", ID),
        "submitted_at": Column("submitted_at", Time(), may_be="blank"),
        "contract_id": Column("contract_id", ID),
        "constraint_id": Column("constraint_id", ID),
        "period_start": Column("period_start", PERIOD_START),
        "side": Column("side", Choice(Side)),
        "activity": Column("activity", Choice(Activity), may_be="blank"),
        "volume_mw": Column("volume_mw", FIGURE),
        "all_in_price": Column(
            "all_in_price", PRICE, aliases=("all_in_price (£/MW/h)", "all_in_price (£/MWh)")
        ),
        "availability_price": Column(
            "availability_price",
            PRICE,
            may_be="blank",
            default=Decimal(0),
            aliases=("availability_price (£/MW/h)",),
        ),
        "step_mw": Column("step_mw", FIGURE, may_be="blank"),
        "withdrawn_at": Column("withdrawn_at", Time(), may_be="absent"),
    },
    checks=(
        unique("order_id"),
        *withdrawn_in_turn("order"),
    ),
    series=("contract_id", "constraint_id", "side"),
)

# As sent to a live market, which knows when they came, and can give them ids.
LIVE_ORDERS = Layout(
    {
        **{field: column for field, column in ORDERS.columns.items() if field != "submitted_at"},
        "order_id": Column("order_id", ID, may_be="absent", default=""),
    },
    checks=(
        never(
            "order_id",
            pl.col("order_id").is_not_null() & ~pl.col("order_id").is_first_distinct(),
            "is already the id of another row",
        ),
        never(
            "withdrawn_at",
            pl.col("withdrawn_at").is_not_null(),
            "cannot withdraw an order here: leave its row out, or withdraw it once it is placed",
        ),
    ),
)

BASELINES = Layout(
    {
        "resource_id": Column("resource_id", ID),
        "period_start": Column("period_start", PERIOD_START),
        "mw": Column("mw", MEGAWATTS),
    },
    checks=(one_value("mw", per=("resource_id", "period_start"), of="resource and period"),),
    series=("resource_id",),
)

OBSERVED = Layout(
    {
        "time": Column("time", ANM_TIME),
        "constraint_id": Column("constraint_id", ID),
        "size_kw": Column("size_kw", KILOWATTS),
    },
    checks=(one_value("size_kw", per=("time", "constraint_id"), of="constraint and time"),),
)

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

METERS = Layout(
    {
        "resource_id": Column("resource_id", ID),
        "start": Column("start", Time("1m")),
        "end": Column("end", Time("1m")),
        "mw": Column("mw", MEGAWATTS),
        "received_at": Column("received_at", Time(), may_be="absent"),
    },
    checks=(
        never(
            "end",
            ~(pl.col("end") - pl.col("start")).is_between(MINUTE, PERIOD),
            "is not 1 to 30 minutes after the start",
        ),
        never(
            "received_at",
            pl.col("received_at") < pl.col("end"),
            "is before the end of the interval that was read",
        ),
        # Readings that arrive later are corrections, so only those of one batch must agree.
        no_overlap("start", "end", within=("received_at", "resource_id"), of="resource"),
        one_value("mw", per=("received_at", "resource_id", "start", "end"), of="resource and time"),
    ),
)

ASSETS = Layout(
    {
        "resource_id": Column("resource_id", ID),
        "organisation": Column("organisation", ID, aliases=("organization",)),
        "mpan": Column("mpan", Mpan(), may_be="absent"),
        "direction": Column("direction", Choice(Flow), may_be="absent"),
    },
    checks=(unique("resource_id"), unique("mpan")),
)
