"""Standing orders as a table. Importing this loads polars."""

from dataclasses import replace
from enum import StrEnum

from gridswap.figures import MWH, POUNDS
from gridswap.market_cells import FIGURE, ID, VOLUME_MW
from gridswap.tables.kinds import Choice, Day
from gridswap.tables.layout import Column, Layout
from gridswap.weekly_cells import ClockHalfHour, DaysOfWeek
from gridswap_auction.trading.layouts import ORDERS
from gridswap_contracts.vocabulary import Activity


class _VolumeRule(StrEnum):
    FORECAST = "forecast"
    MAXIMUM = "maximum"


STANDING_ORDERS = Layout(
    {
        **{
            field: ORDERS.columns[field]
            for field in ("contract_id", "side", "all_in_price", "availability_price")
        },
        **{
            field: Column(field, kind, may_be="absent")
            for field, kind in {
                "constraint_id": ID,
                "activity": Choice(Activity),
                "first_day": Day(),
                "last_day": Day(),
                "days": DaysOfWeek(),
                "start_time": ClockHalfHour(),
                "end_time": ClockHalfHour(),
                "volume_rule": Choice(_VolumeRule),
                "volume_mw": VOLUME_MW,
                "daily_limit_gbp": replace(FIGURE, unit=POUNDS),
                "daily_limit_mwh": replace(FIGURE, unit=MWH),
            }.items()
        },
    }
)
