"""A seller may say when it cannot deliver, but may never rewrite what has passed."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from pydantic import ValidationInfo, field_validator

from gridswap.errors import ConflictError, RefusedError
from gridswap.market.calendar import MINUTE
from gridswap_contracts.assets import Unavailability
from gridswap_contracts.fields import Id, Minute
from gridswap_contracts.message import Strict
from gridswap_contracts.values import Span

LONGEST = timedelta(days=366)
# A service that is catching up still needs the spans that have lately ended.
PUBLISHED_FOR = timedelta(days=7)
# This many for each of a message's assets still fit in the message.
MAX_SPANS_OF_AN_ASSET = 200
MAX_SPANS_AT_ONCE = 2000


class NewSpan(Strict):
    resource_id: Id
    start: Minute
    """A start in the past is moved up to the present minute."""
    end: Minute

    @field_validator("end")
    @classmethod
    def _after_the_start(cls, end: datetime, given: ValidationInfo) -> datetime:
        if "start" in given.data and end <= given.data["start"]:
            raise ValueError("is not after the start")
        return end


class SpanRefusedError(RefusedError):
    """One of the spans given cannot be declared. The caller knows how to name its place."""

    def __init__(self, index: int, field: str, cause: str) -> None:
        super().__init__(f"body.spans[{index}].{field}: {cause}")
        self.index, self.field, self.cause = index, field, cause


def from_now(index: int, given: NewSpan, now: datetime) -> Span:
    """Returns the part of a span that is still to come."""
    span = Span(max(given.start, _minute_of(now)), given.end)
    if span.end <= now:
        raise SpanRefusedError(index, "end", "has passed, and the past cannot be declared")
    if span.end - span.start > LONGEST:
        raise SpanRefusedError(index, "end", f"is more than {LONGEST.days} days after the start")
    return span


def repeat_of(span: Span, held: Iterable[Unavailability], now: datetime) -> Unavailability | None:
    """Returns the declaration that already says this, so that a file can be sent twice."""
    minute = _minute_of(now)
    standing = (each for each in held if not each.withdrawn_at)
    return next((e for e in standing if Span(max(e.start, minute), e.end) == span), None)


def check_room(index: int, held: Sequence[Unavailability]) -> None:
    if len(held) >= MAX_SPANS_OF_AN_ASSET:
        cause = (
            f"has {MAX_SPANS_OF_AN_ASSET} spans already, counting those that ended in the last "
            f"{PUBLISHED_FOR.days} days; withdraw some, or join them"
        )
        raise SpanRefusedError(index, "resource_id", cause)


def withdrawn(declared: Unavailability, now: datetime) -> Unavailability:
    """Returns a span with only the minutes that have begun."""
    if declared.withdrawn_at:
        raise ConflictError("that span has been withdrawn already")
    if declared.end <= now:
        raise ConflictError("that span has ended, and what has passed cannot be withdrawn")
    next_to_begin = now if now == _minute_of(now) else _minute_of(now) + MINUTE
    return replace(declared, end=max(declared.start, next_to_begin), withdrawn_at=now)


def as_published(declared: Iterable[Unavailability]) -> tuple[Span, ...]:
    """Returns the spans in order, with those that touch or overlap joined."""
    spans: list[Span] = []
    for each in sorted(declared, key=lambda each: each.start):
        if spans and each.start <= spans[-1].end:
            spans[-1] = Span(spans[-1].start, max(spans[-1].end, each.end))
        else:
            spans.append(Span(each.start, each.end))
    return tuple(spans)


def _minute_of(moment: datetime) -> datetime:
    return moment.replace(second=0, microsecond=0)
