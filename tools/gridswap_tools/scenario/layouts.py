"""The files of a scenario that stand in for the registry, and for the sellers' own systems."""

import polars as pl

from gridswap.market_cells import ID, Mpan
from gridswap.tables.checks import never, no_overlap, one_value, unique
from gridswap.tables.kinds import Choice, Number, Time, WholeNumber
from gridswap.tables.layout import Column, Layout
from gridswap_performance_verification.layouts.meter_options import Flow

MINUTES_IN_A_WEEK = 7 * 24 * 60
_MINUTES = WholeNumber(0, MINUTES_IN_A_WEEK)
LIMITS = {
    "response_minutes": Column("response_minutes", _MINUTES, may_be="absent"),
    "min_run_minutes": Column("min_run_minutes", _MINUTES, may_be="absent"),
    "max_run_minutes": Column("max_run_minutes", WholeNumber(1, MINUTES_IN_A_WEEK), "absent"),
    "recovery_minutes": Column("recovery_minutes", _MINUTES, may_be="absent"),
    "energy_mwh": Column("energy_mwh", Number(0, 10**9), may_be="absent"),
}

ASSETS = Layout(
    {
        "resource_id": Column("resource_id", ID),
        "organisation": Column("organisation", ID, aliases=("organization",)),
        "mpan": Column("mpan", Mpan(), may_be="absent"),
        "direction": Column("direction", Choice(Flow), may_be="absent"),
        **LIMITS,
    },
    checks=(
        unique("resource_id"),
        unique("mpan"),
        never(
            "min_run_minutes",
            pl.col("min_run_minutes") > pl.col("max_run_minutes"),
            "is longer than max_run_minutes",
        ),
        never(
            "energy_mwh",
            pl.col("energy_mwh") * 10**6 < 1,
            "is less than a watt-hour; leave it blank where there is no limit",
        ),
    ),
)

_SPAN = {
    "resource_id": Column("resource_id", ID),
    "start": Column("start", Time()),
    "end": Column("end", Time()),
}
_ENDS_AFTER_IT_STARTS = never("end", pl.col("end") <= pl.col("start"), "is not after start")

UNAVAILABILITY = Layout(
    {**_SPAN, "declared_at": Column("declared_at", Time(), may_be="absent")},
    checks=(
        _ENDS_AFTER_IT_STARTS,
        never(
            "declared_at",
            pl.col("declared_at") >= pl.col("end"),
            "is not before end, and a span that is over cannot be declared",
        ),
    ),
)

RECEIVERS = Layout(
    {**_SPAN, "status": Column("status", WholeNumber(400, 599), may_be="absent", default=500)},
    checks=(
        _ENDS_AFTER_IT_STARTS,
        no_overlap("start", "end", within=("resource_id",), of="resource"),
        one_value("status", per=("resource_id", "start"), of="resource and span"),
    ),
)
