"""Baselines that repeat every week."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from gridswap_contracts.fields import EVERY_DAY, HalfHour, Id, Megawatts, Weekday


@dataclass(frozen=True, slots=True)
class WeeklySpan:
    """On each of `days`, the baseline is `mw` from `start_time` up to `end_time`, in London.

    If `end_time` is the earlier, the hours are those at both ends of each of the days.
    """

    mw: Megawatts
    days: Annotated[tuple[Weekday, ...], Field(min_length=1, max_length=7)] = EVERY_DAY
    start_time: HalfHour = "00:00"
    end_time: HalfHour = "24:00"


@dataclass(frozen=True, slots=True)
class StandingBaseline:
    """An asset's weekly profile. A half hour that is in no span gets no baseline from it."""

    resource_id: Id
    spans: Annotated[tuple[WeeklySpan, ...], Field(min_length=1, max_length=7 * 48)]
