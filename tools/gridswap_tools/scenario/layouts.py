"""The one file of a scenario that no service reads: who owns each asset, and its meter."""

from gridswap.market_cells import ID, Mpan
from gridswap.tables.checks import unique
from gridswap.tables.kinds import Choice
from gridswap.tables.layout import Column, Layout
from gridswap_performance_verification.layouts.meter_options import Flow

ASSETS = Layout(
    {
        "resource_id": Column("resource_id", ID),
        "organisation": Column("organisation", ID, aliases=("organization",)),
        "mpan": Column("mpan", Mpan(), may_be="absent"),
        "direction": Column("direction", Choice(Flow), may_be="absent"),
    },
    checks=(unique("resource_id"), unique("mpan")),
)
