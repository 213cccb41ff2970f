"""Background loops that outlive any outage, and stop between steps."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager, suppress

import structlog

POLL_SECONDS = 1.0
LONGEST_BACKOFF_SECONDS = 1.0
STOP_GRACE_SECONDS = 10

log = structlog.get_logger()

# Does what is due. It may return the seconds until more is.
Step = Callable[[], Awaitable[float | None]]


def backoff_seconds() -> Iterator[float]:
    pause = 0.1
    while True:
        yield pause
        pause = min(LONGEST_BACKOFF_SECONDS, pause * 2)


def is_cancelled() -> bool:
    """Returns whether this task itself was cancelled, not just something that it awaited."""
    task = asyncio.current_task()
    return task is not None and task.cancelling() > 0


@asynccontextmanager
async def repeating(name: str, step: Step, wake: asyncio.Event) -> AsyncIterator[None]:
    """Runs `step` when woken. It also polls, to pick up what a dead replica left behind."""
    stopping = False

    async def loop() -> None:
        pauses = backoff_seconds()
        while not stopping:
            wake.clear()
            try:
                pause = await step()
                pauses = backoff_seconds()
            except (Exception, asyncio.CancelledError) as error:
                if isinstance(error, asyncio.CancelledError) and is_cancelled():
                    raise
                log.exception(f"{name} failed, and will try again")
                pause = next(pauses)
            with suppress(TimeoutError):
                async with asyncio.timeout(POLL_SECONDS if pause is None else pause):
                    await wake.wait()

    task = asyncio.create_task(loop(), name=name)
    try:
        yield
    finally:
        stopping = True
        wake.set()
        with suppress(TimeoutError):
            await asyncio.wait_for(task, STOP_GRACE_SECONDS)
