"""How each asset's receiver last answered. The start of a run of failures is published with it."""

from collections.abc import Collection, Sequence

from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap.runtime.rows import Rows
from gridswap_contracts.dispatch import LastAnswer
from gridswap_contracts.events import WebhookFailing
from gridswap_dispatch.rules.receivers import Receiver, after_attempt
from gridswap_dispatch.rules.retries import RETRY_EVERY, RETRY_FOR
from gridswap_dispatch.store.routing import IN_FORCE

_RECEIVER = Rows(Receiver, spread="last")


async def record(work: UnitOfWork, answers: Sequence[tuple[str, LastAnswer]]) -> None:
    """Takes each answer with its resource's id, oldest first."""
    known = await _find(work.db, [resource_id for resource_id, _ in answers])
    begun: list[Receiver] = []
    for resource_id, answer in answers:
        before = known.get(resource_id)
        after = known[resource_id] = after_attempt(before, resource_id, answer)
        if after.reported and not (before and before.reported):
            begun.append(after)
    if begun:
        await _report(work, begun)
    await _RECEIVER.upsert(work.db, "receivers", known.values(), key=["resource_id"])


async def _report(work: UnitOfWork, begun: Sequence[Receiver]) -> None:
    """Reports a shared webhook once for an outage, however many of its assets that reaches.

    An asset that has failed for longer than one instruction's retries no longer counts as that
    report, or it would hide every later outage.
    """
    rows = await work.db.fetch(
        f"""SELECT resource_id, shared_by,
                reported AND attempted_at > $1 AND failures_in_a_row <= $2 AS failing
            FROM {IN_FORCE} LEFT JOIN receivers USING (resource_id) WHERE shared_by IS NOT NULL""",
        work.now - RETRY_FOR,
        RETRY_FOR // RETRY_EVERY,
    )
    shared_by = {row["resource_id"]: row["shared_by"] for row in rows}
    told = {row["shared_by"] for row in rows if row["failing"]}
    for receiver in begun:
        if organisation_id := shared_by.get(receiver.resource_id):
            if organisation_id in told:
                continue
            told.add(organisation_id)
        last = receiver.last
        await work.publish(
            WebhookFailing(
                resource_id=receiver.resource_id,
                failed_attempts=last.failures_in_a_row,
                last_answer=last.error or f"status {last.status_code}",
                shared=organisation_id is not None,
            )
        )


async def forget(db: Db, resource_ids: Collection[str]) -> None:
    """Drops the answers of receivers that these assets no longer use."""
    await db.execute("DELETE FROM receivers WHERE resource_id = ANY($1)", list(resource_ids))


async def last_answers(db: Db, resource_ids: Collection[str]) -> dict[str, LastAnswer]:
    """Returns the last answer of each of these assets that has been called, keyed by resource."""
    return {key: receiver.last for key, receiver in (await _find(db, resource_ids)).items()}


async def _find(db: Db, resource_ids: Collection[str]) -> dict[str, Receiver]:
    rows = await db.fetch("SELECT * FROM receivers WHERE resource_id = ANY($1)", list(resource_ids))
    return {row["resource_id"]: _RECEIVER.load(row) for row in rows}
