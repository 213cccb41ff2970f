"""Messages from and to a metering system."""

from enum import StrEnum
from typing import Annotated

from pydantic import Field

from gridswap_contracts.fields import Id, Megawatts, Minute, Time
from gridswap_contracts.message import Exchange, Message, Refusal, Strict
from gridswap_contracts.values import AwaitedMeter, FlaggedReadings, SmallReadings

MAX_READINGS_PER_SERIES = 50_000


class ColumnRole(StrEnum):
    """A role says what a column of a meter file holds."""

    RESOURCE = "resource"
    METER = "meter"
    DATE = "date"
    TIME = "time"
    START = "start"
    END = "end"
    PERIOD = "period"
    READING = "reading"
    IMPORT = "import"
    EXPORT = "export"
    HALF_HOURS = "half_hours"
    UNIT = "unit"
    MEANING = "meaning"
    """The quantity, type or direction of each row's reading."""
    QUALITY = "quality"
    RECEIVED_AT = "received_at"
    IGNORED = "ignored"


class MeterSeries(Strict):
    """Back-to-back readings of one resource. A gap starts a new series."""

    resource_id: Id
    start: Minute
    interval_minutes: Annotated[int, Field(ge=1, le=30)]
    mw: Annotated[tuple[Megawatts, ...], Field(min_length=1, max_length=MAX_READINGS_PER_SERIES)]
    """Mean power over each interval. Export is positive and import negative."""
    mpan: Annotated[str, Field(pattern=r"^[0-9]{13}$")] | None = None
    """Given if these are the readings of one meter. Otherwise they are the whole site's net."""


class ReadingsTaken(Message, Strict):
    """A batch of readings. A new value for a time already read is a correction."""

    topic = "metering.readings.taken.v1"
    exchange = Exchange.METERING

    issued_at: Time | None = None
    """Of two values for one time, the later issue counts. Defaults to the time of arrival."""
    series: tuple[MeterSeries, ...]


class ReadingsFlagged(Message):
    """A batch was stored, but these of its readings will not be used until they are corrected."""

    topic = "metering.readings.flagged.v1"
    exchange = Exchange.OUTBOUND

    flagged: tuple[FlaggedReadings, ...]
    too_small: tuple[SmallReadings, ...] = ()
    """These are used, unlike those in `flagged`, but should be checked."""
    awaited: tuple[AwaitedMeter, ...] = ()
    """The meters without which the batch gives no net. These alone cause no message."""


class MeteringMessageRefused(Refusal):
    """A message from metering was parked, and none of it was applied."""

    topic = "metering.message.refused.v1"
    exchange = Exchange.OUTBOUND
