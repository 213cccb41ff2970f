"""Standing orders as a table. Importing this loads polars."""

from dataclasses import dataclass
from enum import StrEnum

import polars as pl

from gridswap.market_cells import FIGURE, ID
from gridswap.tables.kinds import TEXT, VALUE, Choice, Day, Kind, first_cause
from gridswap.tables.layout import Column, Layout
from gridswap.tables.numbers import Notation
from gridswap_auction.layouts import PRICE
from gridswap_auction.trading.layouts import ORDERS
from gridswap_contracts.vocabulary import Activity

_DAY = "(mon(day)?|tue(s|sday)?|wed(nesday)?|thu(rs?|rsday)?|fri(day)?|sat(urday)?|sun(day)?)"


class _VolumeRule(StrEnum):
    FORECAST = "forecast"
    MAXIMUM = "maximum"


@dataclass(frozen=True)
class _Weekdays(Kind):
    def read(self, cells: pl.DataFrame, notation: Notation) -> pl.DataFrame:
        words = TEXT.str.to_lowercase().str.replace_all(r"[\s,;|/]+", " ").str.strip_chars()
        value = pl.when(words.str.contains(f"^{_DAY}( {_DAY})*$")).then(words)
        cause = first_cause((VALUE.is_null(), "is not a list of days such as mon tue sat"))
        return cells.with_columns(value=value).with_columns(cause=cause)

    def to_python(self, value: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(word[:3] for word in value.split()))


@dataclass(frozen=True)
class _HalfHour(Kind):
    """A spreadsheet may drop the first zero of a time of day, and add its seconds."""

    def read(self, cells: pl.DataFrame, notation: Notation) -> pl.DataFrame:
        clock = TEXT.str.extract(r"^((?:[01]?[0-9]|2[0-3]):[03]0|24:00)(?::00)?$")
        cause = first_cause((VALUE.is_null(), "is not an hour or half hour such as 09:00 or 17:30"))
        return cells.with_columns(value=clock.str.pad_start(5, "0")).with_columns(cause=cause)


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
                "days": _Weekdays(),
                "start_time": _HalfHour(),
                "end_time": _HalfHour(),
                "volume_rule": Choice(_VolumeRule),
                "volume_mw": FIGURE,
                "daily_limit_gbp": PRICE,
                "daily_limit_mwh": FIGURE,
            }.items()
        },
    }
)
