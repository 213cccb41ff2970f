"""The audit trail. An entry is published in the transaction of the action that it describes."""

from gridswap.runtime.work import Work
from gridswap.tokens import Caller
from gridswap_contracts.events import ActionTaken


async def audit(work: Work, caller: Caller, action: str, detail: str) -> None:
    """`action` is a fixed name such as `orders.submitted`. `detail` never holds a secret."""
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
