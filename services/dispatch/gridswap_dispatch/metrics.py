"""Metrics of webhook delivery."""

from datetime import datetime

from prometheus_client import Counter, Gauge

from gridswap.runtime.database import Db
from gridswap.runtime.metrics import SERVICE
from gridswap_contracts.topics import DISPATCH
from gridswap_dispatch.rules.retries import ACKNOWLEDGED
from gridswap_dispatch.store import instructions

_ATTEMPTS = Counter(
    "gridswap_webhook_attempts",
    "Requests: acknowledged, refused with another status, or unanswered.",
    [SERVICE, "outcome"],
)
_OUTCOMES = {
    ACKNOWLEDGED: _ATTEMPTS.labels(DISPATCH, "acknowledged"),
    None: _ATTEMPTS.labels(DISPATCH, "unanswered"),
}
_REFUSED = _ATTEMPTS.labels(DISPATCH, "refused")
_PENDING = Gauge(
    "gridswap_pending_instructions", "Instructions not yet acknowledged.", [SERVICE]
).labels(DISPATCH)
_PENDING_AGE = Gauge(
    "gridswap_pending_instruction_age_seconds", "Age of the oldest of those.", [SERVICE]
).labels(DISPATCH)


def count_attempt(status_code: int | None) -> None:
    _OUTCOMES.get(status_code, _REFUSED).inc()


async def read_gauges(db: Db, now: datetime) -> None:
    count, oldest = await instructions.pending(db)
    _PENDING.set(count)
    _PENDING_AGE.set((now - (oldest or now)).total_seconds())
