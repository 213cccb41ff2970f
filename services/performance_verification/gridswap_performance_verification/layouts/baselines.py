"""Baselines as a table."""

from itertools import starmap

from gridswap.figures import MW
from gridswap.market_cells import ID, PERIOD_START
from gridswap.tables.checks import one_value
from gridswap.tables.kinds import Number
from gridswap.tables.layout import Column, Layout
from gridswap.tables.reader import Table
from gridswap_contracts.fields import MAX_MW
from gridswap_contracts.values import Baseline

BASELINES = Layout(
    {
        "resource_id": Column("resource_id", ID),
        "period_start": Column("period_start", PERIOD_START),
        "mw": Column("mw", Number(-MAX_MW, MAX_MW, MW)),
    },
    checks=(one_value("mw", per=("resource_id", "period_start"), of="resource and period"),),
    series=("resource_id",),
)


def baselines(table: Table) -> tuple[Baseline, ...]:
    table = table.distinct("period_start", "resource_id")
    return tuple(starmap(Baseline, table.rows("resource_id", "period_start", "mw")))
