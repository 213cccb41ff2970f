"""A failure is recorded once for each event, and three in a month suspend the asset."""

import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from gridswap.market.calendar import iso, period_of
from gridswap.market.headroom import is_unavailable
from gridswap_contracts.fields import EARLIEST
from gridswap_contracts.safeguards import SellerFailure, Suspension
from gridswap_contracts.values import Asset
from gridswap_contracts.vocabulary import FailureCause
from gridswap_dispatch.rules.evidence import Shortfall
from gridswap_dispatch.rules.runs import Run

SUSPENDED_AFTER = 3
_IDS = uuid.uuid5(uuid.NAMESPACE_OID, "gridswap.failure")


@dataclass(frozen=True, slots=True)
class FailedEvent:
    """An event is one unbroken run of instructions, and is known by its start."""

    failure: SellerFailure
    event_start: datetime


def lifted(failed: FailedEvent, now: datetime) -> FailedEvent:
    failure = failed.failure
    ended = replace(failure, version=next_version(failure.version, now), until=now, lifted=True)
    return replace(failed, failure=ended)


def next_version(last: int, now: datetime) -> int:
    """Versions follow the clock, so one given after a restore outranks those that were lost."""
    return max(last + 1, int(now.timestamp()))


def judged_from(run: Run, known: Iterable[FailedEvent], now: datetime) -> datetime:
    """Returns the time from which evidence counts against a run, given its seller's failures.

    What came before a lift does not, nor what came before the end of a failure that the run
    outlasted because more periods were sold.
    """
    cleared = (
        each.failure.until
        for each in known
        if (each.failure.lifted and each.event_start <= run.started_at)
        or (each.event_start == run.started_at and each.failure.until <= now)
        if each.failure.lifted or each.failure.until < run.ends_at
    )
    return max((run.started_at, *cleared))


def fail(
    run: Run, cause: FailureCause, shortfall: Shortfall, known: Sequence[FailedEvent], now: datetime
) -> FailedEvent | None:
    """Returns a run's new failure, or its old one with a lower figure, or else None."""
    key = f"{run.resource_id}\n{iso(run.started_at)}\n{iso(judged_from(run, known, now))}"
    failure_id = str(uuid.uuid5(_IDS, key))
    last = next((each.failure for each in known if each.failure.failure_id == failure_id), None)
    if last is None:
        version = next_version(0, now)
        failure = SellerFailure(
            failure_id, version, run.resource_id, cause, now, run.sold_until, *shortfall
        )
    elif shortfall.gives_w < last.gives_w and last.until > now:
        failure = replace(last, version=next_version(last.version, now), gives_w=shortfall.gives_w)
    else:
        return None
    return FailedEvent(failure, run.started_at)


def walks_out(run: Run, before: Asset | None, asset: Asset, now: datetime) -> bool:
    """Returns whether a change to an asset takes it out of a period in which it is instructed."""
    period = period_of(now)
    return (
        bool(run.volumes_w[-1])
        and run.ends_at > now
        and is_unavailable(asset, period)
        and not (before and is_unavailable(before, period))
    )


def suspend(
    resource_id: str, in_month: Iterable[FailedEvent], last: Suspension | None, now: datetime
) -> Suspension | None:
    """Returns a new suspension, if one month's failed events since the last was lifted earn one."""
    since = last.lifted_at if last else EARLIEST
    if since is None:
        return None
    if len({each.event_start for each in in_month if each.event_start >= since}) < SUSPENDED_AFTER:
        return None
    return Suspension(resource_id, next_version(last.version if last else 0, now), now)
