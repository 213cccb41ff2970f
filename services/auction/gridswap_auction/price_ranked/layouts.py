"""Offers as a table. Importing this loads polars."""

from dataclasses import replace

import polars as pl

from gridswap.market_cells import ID, PERIOD_START, VOLUME_MW
from gridswap.tables.checks import never
from gridswap.tables.kinds import Choice, Time
from gridswap.tables.layout import Column, Layout
from gridswap.tables.reader import Table
from gridswap_auction.layouts import PRICE, submissions, withdrawn_in_turn
from gridswap_contracts.price_ranked import Offer
from gridswap_contracts.vocabulary import Activity

OFFERS = Layout(
    {
        "offer_id": Column("offer_id", ID),
        "submitted_at": Column("submitted_at", Time(), may_be="blank"),
        "resource_id": Column("resource_id", ID),
        "activity": Column("activity", Choice(Activity)),
        "start": Column("start", PERIOD_START),
        "end": Column("end", PERIOD_START),
        "price": Column("price", PRICE, aliases=("price (£/MWh)",)),
        "volume_mw": Column("volume_mw", VOLUME_MW),
        "withdrawn_at": Column("withdrawn_at", Time(), may_be="absent"),
    },
    checks=(
        *withdrawn_in_turn("offer"),
        # A later row with the same id is a change, so the rows must say which is the later.
        never(
            "submitted_at",
            pl.col("submitted_at").is_null() & pl.struct("resource_id", "offer_id").is_duplicated(),
            "is blank, but an offer with several rows must say when each was submitted",
        ),
    ),
    series=("resource_id", "offer_id"),
)

# As sent to a live market, which knows when they came, and can give them ids.
LIVE_OFFERS = replace(
    OFFERS,
    columns={
        **{field: column for field, column in OFFERS.columns.items() if field != "submitted_at"},
        "offer_id": Column("offer_id", ID, may_be="absent", default=""),
    },
    checks=(
        never(
            "offer_id",
            pl.col("offer_id").is_not_null()
            & ~pl.struct("resource_id", "offer_id").is_first_distinct(),
            "is already the id of another of this resource's rows",
        ),
        never(
            "withdrawn_at",
            pl.col("withdrawn_at").is_not_null(),
            "cannot withdraw an offer here: give it a volume of 0 instead",
        ),
    ),
)


def offers(table: Table) -> tuple[Offer, ...]:
    return submissions(table, Offer, "offer_id")
