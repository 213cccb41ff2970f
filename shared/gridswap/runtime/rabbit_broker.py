"""FastStream's broker, without the defaults that could lose or alter a message."""

from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager

from faststream.rabbit import Channel, RabbitBroker

from gridswap.runtime.loops import STOP_GRACE_SECONDS

TIMEOUT_SECONDS = 15
RECONNECT_SECONDS = 1.0


@asynccontextmanager
async def open_broker(
    url: str, on_reconnected: Callable[[object], None] | None = None
) -> AsyncIterator[RabbitBroker]:
    """Yields a broker that has a connection of its own, and has declared nothing."""
    broker = RabbitBroker(
        url,
        timeout=TIMEOUT_SECONDS,
        reconnect_interval=RECONNECT_SECONDS,
        on_reconnected=[on_reconnected] if on_reconnected else None,
        # By default, publishing a message that reaches no queue returns as if all were well.
        default_channel=Channel(publisher_confirms=True, on_return_raises=True),
        graceful_timeout=STOP_GRACE_SECONDS,
        # The inbox parses each body, so that a bad one is parked with its reason.
        apply_types=False,
        serializer=None,
        logger=None,
    )
    async with AsyncExitStack() as stack:
        stack.push_async_callback(broker.stop)
        connection = await broker.connect()
        try:
            yield broker
        finally:
            # With no handler to wait for, `stop` would only wait for a silent broker's answer.
            if not broker.subscribers:
                await connection.close()
