"""The files of a scenario that stand in for the registry, and for the sellers' own systems."""

import polars as pl

from gridswap import asset_columns
from gridswap.asset_columns import LIMIT_CHECKS, LIMITS, row_for_each_meter
from gridswap.market_cells import ID, Mpan
from gridswap.tables.checks import never, no_overlap, one_value
from gridswap.tables.kinds import Choice, Time, WholeNumber
from gridswap.tables.layout import Column, Layout
from gridswap_performance_verification.layouts.meter_options import Flow

ASSETS = Layout(
    {
        "resource_id": Column("resource_id", ID),
        "organisation": Column("organisation", ID, aliases=("organization",)),
        "mpan": Column("mpan", Mpan(), may_be="absent"),
        "direction": Column("direction", Choice(Flow), may_be="absent"),
        **LIMITS,
    },
    checks=(
        *row_for_each_meter("resource_id", "direction", ["organisation", *LIMITS]),
        *LIMIT_CHECKS,
    ),
)

_SPANS = asset_columns.UNAVAILABILITY

UNAVAILABILITY = Layout(
    {**_SPANS.columns, "declared_at": Column("declared_at", Time(), may_be="absent")},
    checks=(
        *_SPANS.checks,
        never(
            "declared_at",
            pl.col("declared_at") >= pl.col("end"),
            "is not before the end, and a span that is over cannot be declared",
        ),
    ),
)

RECEIVERS = Layout(
    {**_SPANS.columns, "status": Column("status", WholeNumber(400, 599), "absent", default=500)},
    checks=(
        *_SPANS.checks,
        no_overlap("start", "end", within=("resource_id",), of="resource"),
        one_value("status", per=("resource_id", "start"), of="resource and span"),
    ),
)
