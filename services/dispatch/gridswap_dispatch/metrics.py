"""Metrics of webhook delivery, and of each constraint's relief."""

from datetime import datetime

from prometheus_client import Counter, Gauge

from gridswap.market.units import watts_from_mw
from gridswap.runtime.database import Db
from gridswap.runtime.metrics import SERVICE
from gridswap.webhooks.signing import ACKNOWLEDGED
from gridswap_contracts.topics import DISPATCH
from gridswap_dispatch import live
from gridswap_dispatch.settings import Settings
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
_SHORTFALL = Gauge(
    "gridswap_constraint_shortfall_watts",
    "Relief that neither the sellers that still count nor the curtailable rows can give.",
    [SERVICE, "constraint"],
)
_OBSERVATION_AGE = Gauge(
    "gridswap_binding_observation_age_seconds",
    "Age of a constraint's last observation while it binds, and otherwise 0.",
    [SERVICE, "constraint"],
)


def count_attempt(status_code: int | None) -> None:
    _OUTCOMES.get(status_code, _REFUSED).inc()


async def read_gauges(db: Db, now: datetime, settings: Settings) -> None:
    count, oldest = await instructions.pending(db)
    _PENDING.set(count)
    _PENDING_AGE.set((now - (oldest or now)).total_seconds())

    statuses = await live.statuses(db, now, settings.rulebook)
    _SHORTFALL.clear()
    _OBSERVATION_AGE.clear()
    for name, status in statuses.items():
        if status.age_seconds is not None:
            _SHORTFALL.labels(DISPATCH, name).set(watts_from_mw(status.shortfall_mw))
            _OBSERVATION_AGE.labels(DISPATCH, name).set(
                status.age_seconds if status.needed_mw else 0
            )
