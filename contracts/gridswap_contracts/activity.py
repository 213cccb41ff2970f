"""The registry gives these answers about what has happened: notifications and the audit trail."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum


class NoticeKind(StrEnum):
    OPPORTUNITIES = "opportunities"
    RESULTS = "results"
    CANCELLATION = "cancellation"
    STATEMENT = "statement"
    DISPUTE = "dispute"
    ORGANISATION = "organisation"
    ASSETS = "assets"
    DELIVERY = "delivery"
    NETWORK = "network"


@dataclass(frozen=True)
class Notification:
    """`path` is that of a portal page. `read` is the caller's own."""

    notification_id: int
    time: datetime
    kind: NoticeKind
    title: str
    body: str
    path: str
    read: bool


@dataclass(frozen=True)
class AuditEntry:
    """`correlation_id` finds the request in the logs."""

    time: datetime
    actor_id: str
    actor_name: str
    role: str
    organisation_id: str
    organisation_name: str | None
    action: str
    detail: str
    correlation_id: str
