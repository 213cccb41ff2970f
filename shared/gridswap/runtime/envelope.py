"""A message in transit: its raw bytes, and the ids that travel beside them."""

import hashlib
import uuid
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Self

from gridswap.errors import RefusedError
from gridswap_contracts.message import MAX_MESSAGE_BYTES, Message


@dataclass(frozen=True)
class Envelope:
    exchange: str
    topic: str
    message_id: str
    correlation_id: str
    body: bytes
    causation_id: str | None = None
    occurred_at: datetime | None = None
    traceparent: str | None = None
    """The W3C trace context of the work that sent it."""

    @classmethod
    def around(
        cls,
        message: Message,
        occurred_at: datetime | None = None,
        correlation_id: str | None = None,
        causation_id: str | None = None,
    ) -> Self:
        body = message.model_dump_json().encode()
        if len(body) > MAX_MESSAGE_BYTES:
            # The broker would refuse it for ever, and block the outbox behind it.
            raise RefusedError(f"it would need a {message.topic} message of more than 16 MiB")
        message_id = str(uuid.uuid4())
        return cls(
            message.exchange,
            message.topic,
            message_id,
            correlation_id or message_id,
            body,
            causation_id,
            occurred_at,
        )

    @classmethod
    def as_received(
        cls,
        exchange: str,
        topic: str,
        body: bytes,
        message_id: str | None = None,
        correlation_id: str | None = None,
        occurred_at: datetime | None = None,
        traceparent: str | None = None,
    ) -> Self:
        """Wraps a received message. One with no id is identified by its content."""
        message_id = storable(message_id or f"sha256:{hashlib.sha256(body).hexdigest()}")
        correlation_id = storable(correlation_id or message_id)
        return cls(
            exchange,
            storable(topic),
            message_id,
            correlation_id,
            body,
            None,
            occurred_at,
            traceparent,
        )

    @cached_property
    def digest(self) -> bytes:
        return hashlib.sha256(self.body).digest()


def storable(text: str) -> str:
    """Makes text safe to store.

    PostgreSQL refuses NUL and lone surrogates, and a bad message must still be parked.
    """
    return text.replace("\0", "\\0").encode(errors="backslashreplace").decode()
