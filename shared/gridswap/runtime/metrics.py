"""Prometheus metrics. Each has a `service` label, because one process may hold several."""

from collections.abc import Iterator
from datetime import datetime

from prometheus_client import REGISTRY, Counter, Gauge, Histogram, generate_latest
from prometheus_client.metrics_core import Metric
from prometheus_client.registry import Collector

from gridswap.runtime.database import Db

SERVICE = "service"
SECONDS = 0.005, 0.025, 0.1, 0.5, 2.5, 10, 30, 60, 120, 300

MESSAGES = Counter(
    "gridswap_messages",
    "Messages taken: handled, repeated or parked.",
    [SERVICE, "outcome"],
)
MESSAGE_SECONDS = Histogram(
    "gridswap_message_seconds",
    "Time to take a message, with any wait for the service's other writers.",
    [SERVICE],
    buckets=SECONDS,
)
LARGE_MESSAGES = Counter(
    "gridswap_large_messages", "Events taken that were over half the limit of 16 MiB.", [SERVICE]
)
DEADLINE_DELAY = Histogram(
    "gridswap_deadline_delay_seconds",
    "From when a deadline could first have fired until it did.",
    [SERVICE],
    buckets=SECONDS,
)
REACHABLE = Gauge("gridswap_reachable", "1 if the server answers.", [SERVICE, "server"])

# Read from the database at each scrape, so every replica reports the same.
OUTBOX = Gauge("gridswap_outbox_messages", "Messages not yet confirmed by the broker.", [SERVICE])
OUTBOX_AGE = Gauge("gridswap_outbox_age_seconds", "Age of the oldest of those.", [SERVICE])
PARKED = Gauge("gridswap_parked_messages", "Messages parked, and not yet replayed.", [SERVICE])
OVERDUE = Gauge(
    "gridswap_deadline_overdue_seconds", "How long the most overdue deadline has waited.", [SERVICE]
)
FAILING = Gauge("gridswap_failing_deadlines", "Deadlines whose handler has failed.", [SERVICE])


def start_counting(service: str) -> None:
    """Creates a service's series at zero.

    A series that appears only with its first event shows no increase for it.
    """
    for outcome in ("handled", "repeated", "parked"):
        MESSAGES.labels(service, outcome)
    for metric in (MESSAGE_SECONDS, LARGE_MESSAGES, DEADLINE_DELAY):
        metric.labels(service)


async def read_gauges(service: str, db: Db, now: datetime) -> None:
    [values] = await db.fetch(
        """SELECT (SELECT count(*) FROM outbox),
                  (SELECT extract(epoch FROM clock_timestamp() - min(queued_at)) FROM outbox),
                  (SELECT count(*) FROM parked_messages WHERE replayed_at IS NULL),
                  (SELECT extract(epoch FROM $1 - min(greatest(due_at, set_at)))
                   FROM deadlines WHERE due_at <= $1),
                  (SELECT count(*) FROM deadlines WHERE failure IS NOT NULL)""",
        now,
    )
    for gauge, value in zip((OUTBOX, OUTBOX_AGE, PARKED, OVERDUE, FAILING), values, strict=True):
        gauge.labels(service).set(max(0, float(value or 0)))


class _OfService(Collector):
    def __init__(self, service: str) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        for metric in REGISTRY.collect():
            metric.samples = [
                sample
                for sample in metric.samples
                if sample.labels.get(SERVICE, self._service) == self._service
                and not sample.name.endswith("_created")
            ]
            if metric.samples:
                yield metric


def exposition(service: str) -> bytes:
    """Returns the service's own series, and those of its process."""
    return generate_latest(_OfService(service))
