"""Tells dispatch at once how instructed sellers moved, so that it can replace one that fails."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime

from gridswap.market.calendar import PERIOD, period_of, periods_between
from gridswap.market_service import UnitOfWork
from gridswap_contracts.events import MovesMetered
from gridswap_performance_verification.rules.moves import metered_moves
from gridswap_performance_verification.store import evidence

MOVES_PER_MESSAGE = 5000

Span = tuple[datetime, datetime]


async def publish_moves(work: UnitOfWork, touched: Mapping[Span, set[str]]) -> None:
    """Publishes the moves in the spans where a reading, instruction or baseline has just come."""
    moves = [
        move
        for start, spans in sorted((await _instructed(work, touched)).items())
        for period in await evidence.for_moves(work.db, start, spans)
        for move in metered_moves(period)
        if any(first < move.end and move.start < last for first, last in spans[move.resource_id])
    ]
    for n in range(0, len(moves), MOVES_PER_MESSAGE):
        version = await evidence.next_version(work.db)
        await work.publish(
            MovesMetered(version=version, moves=tuple(moves[n : n + MOVES_PER_MESSAGE]))
        )


async def _instructed(
    work: UnitOfWork, touched: Mapping[Span, set[str]]
) -> dict[datetime, dict[str, set[Span]]]:
    """Returns the touched spans of the resources that may have been called, keyed by period."""
    found: dict[datetime, dict[str, set[Span]]] = defaultdict(lambda: defaultdict(set))
    if not touched:
        return found
    # A meter interval may be instructed in one part and touched in another, so periods are whole.
    earliest, latest = min(first for first, _ in touched), max(last for _, last in touched)
    called = await evidence.called_spans(work.db, period_of(earliest), period_of(latest) + PERIOD)
    # No meter has been read for a later period.
    horizon = work.now + 2 * PERIOD
    for (first, last), resource_ids in touched.items():
        for resource_id in resource_ids & called.keys():
            for since, until in called[resource_id]:
                for start in periods_between(max(first, since), min(last, until, horizon)):
                    found[start][resource_id].add((first, last))
    return found
