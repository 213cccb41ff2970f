"""Orders as a table. Importing this loads polars."""

from decimal import Decimal

import polars as pl

from gridswap.market.order_defaults import default_activity, default_volume_mw
from gridswap.market_cells import ID, PERIOD_START, VOLUME_MW
from gridswap.tables.checks import never, unique
from gridswap.tables.kinds import Choice, Time
from gridswap.tables.layout import Column, Layout
from gridswap.tables.reader import Table
from gridswap.tables.writer import Cell
from gridswap_auction.layouts import PRICE, submissions, withdrawn_in_turn
from gridswap_contracts.curtailment_market import Opportunity
from gridswap_contracts.values import Order
from gridswap_contracts.vocabulary import Activity, Side

# A column is keyed by the field of `Order` that it fills. Add a new one at the end, with
# may_be="absent", so that older files still read.
ORDERS = Layout(
    {
        "order_id": Column("order_id", ID),
        "submitted_at": Column("submitted_at", Time(), may_be="blank"),
        "contract_id": Column("contract_id", ID),
        "constraint_id": Column("constraint_id", ID),
        "period_start": Column("period_start", PERIOD_START),
        "side": Column("side", Choice(Side)),
        "activity": Column("activity", Choice(Activity), may_be="blank"),
        "volume_mw": Column("volume_mw", VOLUME_MW),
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
        "step_mw": Column("step_mw", VOLUME_MW, may_be="blank"),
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

TEMPLATE = {
    field: column.header
    for field, column in LIVE_ORDERS.columns.items()
    if field not in ("order_id", "withdrawn_at")
}
"""These are the headers of the file that a trader fills in, keyed by field."""


def orders(table: Table) -> tuple[Order, ...]:
    return submissions(table, Order, "order_id")


def template_row(opportunity: Opportunity, suggested: bool) -> list[Cell]:
    """Returns the largest order, or the one that the portal's form suggests, with no prices."""
    known: dict[str, Cell] = {
        "contract_id": opportunity.contract_id,
        "constraint_id": opportunity.constraint_id,
        "period_start": opportunity.period_start,
        "side": opportunity.side,
        "activity": next(iter(opportunity.activities), None),
        "volume_mw": opportunity.largest_volume_mw,
    }
    if suggested:
        known["activity"] = default_activity(opportunity.activities)
        known["volume_mw"] = default_volume_mw(opportunity)
    return [known.get(field) for field in TEMPLATE]
