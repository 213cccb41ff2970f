"""Works out, from a run's records, who stood in for each seller that failed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from operator import attrgetter

from gridswap.market.calendar import PERIOD
from gridswap_contracts.safeguards import SellerFailure
from gridswap_contracts.values import Instruction, Trade


@dataclass(frozen=True, slots=True)
class Fallback:
    failure: SellerFailure
    called_instead: tuple[str, ...]
    """These sellers, on the same constraints, were asked for more at the moment of the failure."""
    returned_buyers: tuple[str, ...]
    """These buyers went back to their places in the merit order."""


def fallbacks(
    failures: Iterable[SellerFailure],
    instructions: Iterable[Instruction],
    verified: Sequence[Trade],
    returned: Sequence[Trade],
) -> Iterator[Fallback]:
    raised = _raised(instructions)
    for failure in failures:
        in_force = _during(failure, verified)
        own = {t.constraint_id for t in in_force if t.seller.resource_id == failure.resource_id}
        others = {t.seller.resource_id for t in in_force if t.constraint_id in own}
        buyers = {
            trade.buyer.resource_id
            for trade in _during(failure, returned)
            if trade.seller.resource_id == failure.resource_id
        }
        called = raised[failure.failed_at] & others - {failure.resource_id}
        yield Fallback(failure, tuple(sorted(called)), tuple(sorted(buyers)))


def _during(failure: SellerFailure, trades: Iterable[Trade]) -> list[Trade]:
    since, until = failure.failed_at, failure.until
    return [t for t in trades if max(since, t.period_start) < min(until, t.period_start + PERIOD)]


def _raised(instructions: Iterable[Instruction]) -> dict[datetime, set[str]]:
    """Returns the resources whose last instruction at a time asked more than the one before."""
    raised: dict[datetime, set[str]] = defaultdict(set)
    previous: dict[str, Instruction] = {}
    for each in sorted(instructions, key=attrgetter("sequence")):
        before = previous.get(each.resource_id)
        before_w = before.volume_w if before and each.time <= before.max_stop_time else 0
        if each.volume_w > before_w:
            raised[each.time].add(each.resource_id)
        else:
            raised[each.time].discard(each.resource_id)
        previous[each.resource_id] = each
    return raised
