"""The embedded broker: a relay hands each message straight to its subscribers' inboxes.

It holds nothing itself. A message stays in its sender's outbox until every inbox has committed it.
"""

from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from gridswap.runtime.envelope import Envelope
from gridswap.runtime.transport import Bindings, Receiver
from gridswap_contracts import topics


class EmbeddedTransport:
    reconnections = 0

    def __init__(self, services: tuple[str, ...] = topics.SERVICES) -> None:
        """A message for one of `services` is refused while that service is not consuming."""
        self._bindings = {name: set(topics.bindings(name)) for name in services}
        self._receivers: dict[str, list[Receiver]] = defaultdict(list)
        self._durable = services

    async def publish(self, envelope: Envelope) -> None:
        keys = {(envelope.exchange, envelope.topic), (envelope.exchange, "#")}
        for queue in [queue for queue, bound in self._bindings.items() if bound & keys]:
            if replicas := self._receivers[queue]:
                await replicas[0](envelope)
            elif queue in self._durable:
                raise ConnectionError(f"{queue} is not running")

    @asynccontextmanager
    async def consuming(
        self, queue: str, bindings: Bindings, receive: Receiver
    ) -> AsyncIterator[None]:
        self._bindings[queue] = set(bindings)
        self._receivers[queue].append(receive)
        try:
            yield
        finally:
            self._receivers[queue].remove(receive)

    async def backlog(self, queue: str) -> int:
        return 0

    async def is_ready(self) -> bool:
        return True
