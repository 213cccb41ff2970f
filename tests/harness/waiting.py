import asyncio
import inspect

PATIENCE_SECONDS = 90


async def until(condition):
    """Returns the condition's first true value. It may be a function or a coroutine function."""
    async with asyncio.timeout(PATIENCE_SECONDS):
        while True:
            value = condition()
            if value := await value if inspect.isawaitable(value) else value:
                return value
            await asyncio.sleep(0.01)
