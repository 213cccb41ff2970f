"""Every service gives these answers: a page of a list, a problem, a parked message."""

from dataclasses import dataclass
from datetime import datetime
from typing import Generic, TypeVar

from pydantic import BaseModel

from gridswap_contracts.message import Model

_Item = TypeVar("_Item")

# A problem has one of these types when its idempotency key was used before.
REQUEST_UNDER_WAY = "urn:gridswap:request-under-way"
REQUEST_ALREADY_APPLIED = "urn:gridswap:request-already-applied"


class Page(BaseModel, Generic[_Item]):
    """While `next` is not null, pass it as `after` for more items."""

    items: list[_Item]
    next: int | None


class Problem(Model):
    type: str = "about:blank"
    title: str
    status: int
    detail: str


@dataclass(frozen=True)
class ParkedMessage:
    parked_id: int
    topic: str
    message_id: str
    reason: str
    parked_at: datetime
    body_preview: str
