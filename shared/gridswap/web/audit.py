"""The audit trail. An entry is published in the transaction of the action that it describes."""

from collections.abc import Iterable

from gridswap.runtime.unit_of_work import UnitOfWork
from gridswap.tokens import Caller
from gridswap_contracts.events import ActionTaken

MOST_NAMED = 5


async def audit(work: UnitOfWork, caller: Caller, action: str, detail: str) -> None:
    """Records an audit entry.

    `action` is a fixed name such as `orders.submitted`. `detail` never holds a secret.
    """
    await work.publish(
        ActionTaken(
            time=work.now,
            actor_id=caller.subject,
            actor_name=caller.name or caller.subject,
            role=caller.role,
            organisation_id=caller.organisation_id,
            action=action,
            detail=detail,
        )
    )


def some_of(names: Iterable[str]) -> str:
    """Lists names as `A, B, C and 7 more`, so that an entry stays short for any batch."""
    distinct = sorted(set(names))
    more = len(distinct) - MOST_NAMED
    return ", ".join(distinct[:MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
