"""Times in a `datetime-local` field, which has no zone. Ours are in London time."""

from datetime import UTC, datetime

from gridswap.errors import RefusedError
from gridswap.market.calendar import LONDON
from gridswap_contracts.fields import EARLIEST, LATEST
from gridswap_portal.kit.forms import Form


def typed_moment(form: Form, name: str) -> datetime:
    """Reads a time as London time, unless it has an offset.

    A repeated hour is read as the first.
    """
    try:
        typed = datetime.fromisoformat(form[name])
    except ValueError:
        raise RefusedError(f"{name}: enter a date and a time") from None
    if not EARLIEST.year <= typed.year < LATEST.year:
        raise RefusedError(f"{name}: enter a year from {EARLIEST.year} to {LATEST.year - 1}")
    moment = (typed if typed.tzinfo else typed.replace(tzinfo=LONDON)).astimezone(UTC)
    if not typed.tzinfo and moment.astimezone(LONDON).replace(tzinfo=None) != typed:
        raise RefusedError(f"{name}: the clocks go forward over that time, so choose another")
    return moment


def field_time(moment: datetime) -> str:
    return f"{moment.astimezone(LONDON):%Y-%m-%dT%H:%M}"
