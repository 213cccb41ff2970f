"""How each asset's receiver last answered. The start of a run of failures is published with it."""

from collections.abc import Collection, Sequence

from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_contracts.dispatch import LastAnswer
from gridswap_contracts.events import WebhookFailing
from gridswap_dispatch.rules.receivers import Receiver, after_attempt

_RECEIVER = Rows(Receiver, spread="last")


async def record(work: UnitOfWork, answers: Sequence[tuple[str, LastAnswer]]) -> None:
    """Takes each answer with its resource's id, oldest first."""
    known = await _find(work.db, [resource_id for resource_id, _ in answers])
    for resource_id, answer in answers:
        before = known.get(resource_id)
        after = known[resource_id] = after_attempt(before, resource_id, answer)
        if after.reported and not (before and before.reported):
            await work.publish(
                WebhookFailing(
                    resource_id=resource_id,
                    failed_attempts=after.last.failures_in_a_row,
                    last_answer=answer.error or f"status {answer.status_code}",
                )
            )
    await _RECEIVER.upsert(work.db, "receivers", known.values(), key=["resource_id"])


async def last_answers(db: Db, resource_ids: Collection[str]) -> dict[str, LastAnswer]:
    """Returns the last answer of each of these assets that has been called, keyed by resource."""
    return {key: receiver.last for key, receiver in (await _find(db, resource_ids)).items()}


async def _find(db: Db, resource_ids: Collection[str]) -> dict[str, Receiver]:
    rows = await db.fetch("SELECT * FROM receivers WHERE resource_id = ANY($1)", list(resource_ids))
    return {row["resource_id"]: _RECEIVER.load(row) for row in rows}
