"""The field types that messages share, each with its limits."""

from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, AwareDatetime, Field, StringConstraints

EARLIEST = datetime(2000, 1, 1, tzinfo=UTC)
LATEST = datetime(2100, 1, 1, tzinfo=UTC)
MAX_MW = 1_000_000
MAX_KW = MAX_MW * 1000
MAX_MWH = 10**9
MAX_MINUTES = 7 * 24 * 60
MAX_ID_LENGTH = 128
MAX_NAME_LENGTH = 256


def _in_utc(time: datetime) -> datetime:
    if not EARLIEST <= time < LATEST:
        raise ValueError(f"must lie in the years {EARLIEST.year} to {LATEST.year - 1}")
    return time.astimezone(UTC)


def _on_a_minute(time: datetime) -> datetime:
    if time.second or time.microsecond:
        raise ValueError("must be a whole minute")
    return time


def _on_a_half_hour(time: datetime) -> datetime:
    if time.minute % 30 or time.second or time.microsecond:
        raise ValueError("must be on the hour or the half hour")
    return time


# PostgreSQL cannot store NUL, and the other control characters only ever arrive by mistake.
_PRINTABLE = r"^[^\x00-\x1f\x7f]*$"


def _trimmed(shortest: int, longest: int) -> StringConstraints:
    return StringConstraints(
        strip_whitespace=True, min_length=shortest, max_length=longest, pattern=_PRINTABLE
    )


Id = Annotated[str, StringConstraints(min_length=1, max_length=MAX_ID_LENGTH, pattern=_PRINTABLE)]
Name = Annotated[str, StringConstraints(max_length=MAX_NAME_LENGTH, pattern=_PRINTABLE)]
# What someone types on one line.
Reference = Annotated[str, _trimmed(1, MAX_ID_LENGTH)]
Line = Annotated[str, _trimmed(1, MAX_NAME_LENGTH)]
OptionalLine = Annotated[str, _trimmed(0, MAX_NAME_LENGTH)]
# What someone writes in a box. It may have several lines.
Prose = Annotated[
    str,
    StringConstraints(
        strip_whitespace=True, min_length=1, max_length=2000, pattern=r"^[^\x00-\x08\x0e-\x1f]*$"
    ),
]

Time = Annotated[AwareDatetime, AfterValidator(_in_utc)]
Minute = Annotated[Time, AfterValidator(_on_a_minute)]
PeriodStart = Annotated[Time, AfterValidator(_on_a_half_hour)]
Day = Annotated[date, Field(ge=EARLIEST.date(), lt=LATEST.date())]
Month = Annotated[str, StringConstraints(pattern=r"^20[0-9]{2}-(0[1-9]|1[0-2])$")]

Kilowatts = Annotated[Decimal, Field(ge=-MAX_KW, le=MAX_KW)]
Capacity = Annotated[Decimal, Field(ge=0, le=MAX_KW)]
Megawatts = Annotated[Decimal, Field(ge=-MAX_MW, le=MAX_MW)]
Factor = Annotated[Decimal, Field(ge=0, le=1, decimal_places=24)]
SignedFactor = Annotated[Decimal, Field(ge=-1, le=1, decimal_places=24)]
Minutes = Annotated[int, Field(ge=0, le=MAX_MINUTES)]
# Wide enough to carry a wrong figure to the rule that refuses it with a code.
Figure = Annotated[Decimal, Field(ge=-(10**12), le=10**12, decimal_places=30)]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
EVERY_DAY: tuple[Weekday, ...] = get_args(Weekday)
HalfHour = Annotated[str, Field(pattern=r"^(([01][0-9]|2[0-3]):[03]0|24:00)$", examples=["08:30"])]
