"""When a receiver counts as failing, so that its seller and the operator are told."""

from dataclasses import dataclass, replace

from gridswap.webhooks.signing import ACKNOWLEDGED
from gridswap_contracts.dispatch import LastAnswer

NO_WEBHOOK = "the asset has no webhook"
# A single failure is usually a restart at the receiver's end, which the first retry gets past.
FAILURES_TO_REPORT = 2


@dataclass(frozen=True, slots=True)
class Receiver:
    resource_id: str
    last: LastAnswer
    reported: bool
    """Whether its present run of failures has been reported."""


def after_attempt(before: Receiver | None, resource_id: str, answer: LastAnswer) -> Receiver:
    """Returns the receiver's state after one more attempt."""
    if answer.status_code == ACKNOWLEDGED:
        return Receiver(resource_id, answer, reported=False)
    failures = 1 + (before.last.failures_in_a_row if before else 0)
    # No retry can reach an asset that has no webhook.
    failing = failures >= FAILURES_TO_REPORT or answer.error == NO_WEBHOOK
    return Receiver(resource_id, replace(answer, failures_in_a_row=failures), reported=failing)
