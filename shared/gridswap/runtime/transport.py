"""What a service needs of a broker. RabbitMQ and the embedded broker both provide it."""

from collections.abc import Awaitable, Callable, Iterable
from contextlib import AbstractAsyncContextManager
from typing import Protocol

from gridswap.runtime.envelope import Envelope
from gridswap_contracts.message import Exchange

Receiver = Callable[[Envelope], Awaitable[None]]
Bindings = Iterable[tuple[Exchange, str]]


class Transport(Protocol):
    reconnections: int
    """How often a consumer has got its connection back."""

    async def publish(self, envelope: Envelope) -> None:
        """Returns once the message cannot be lost, and raises otherwise."""

    def consuming(
        self, queue: str, bindings: Bindings, receive: Receiver
    ) -> AbstractAsyncContextManager[None]:
        """Hands over messages in order. Each is acknowledged only after `receive` returns."""

    async def backlog(self, queue: str) -> int:
        """Returns how many messages wait at the broker."""

    async def is_ready(self) -> bool: ...
