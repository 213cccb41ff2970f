"""Turns Ctrl-C and other stop signals into one orderly cancellation."""

import asyncio
import os
import signal
import sys
from collections.abc import Callable, Coroutine, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

T = TypeVar("T")

STOPS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP


class StoppedError(Exception):
    def __init__(self, signal_number: int) -> None:
        super().__init__(signal.Signals(signal_number).name)
        self.signal_number = signal_number


def run_until_stopped(
    work: Coroutine[Any, Any, T], new_loop: Callable[[], asyncio.AbstractEventLoop] | None = None
) -> T:
    """Runs the work until it ends or a signal stops it.

    A second signal is ignored, so that it cannot cut the clean-up short.
    """
    received: list[int] = []

    async def main() -> T:
        task = asyncio.ensure_future(work)

        def stop(number: int) -> None:
            if not received:
                received.append(number)
                task.cancel()

        for number in STOPS:
            asyncio.get_running_loop().add_signal_handler(number, stop, number)
        return await task

    try:
        with asyncio.Runner(loop_factory=new_loop) as runner:
            return runner.run(main())
    except asyncio.CancelledError:
        if not received:
            raise
        raise StoppedError(received[0]) from None


@contextmanager
def stopping_at_once() -> Iterator[ExitStack]:
    """Exits at once on a signal, for work whose threads cannot be interrupted.

    Only what is on the stack is cleaned up.
    """

    def stop(number: int, _frame: object) -> None:
        for each in STOPS:
            signal.signal(each, signal.SIG_IGN)
        try:
            clean_up.close()
            print(f"gridswap: stopped by {StoppedError(number)}", file=sys.stderr, flush=True)
        finally:
            os._exit(128 + number)

    with ExitStack() as handlers, ExitStack() as clean_up:
        for number in STOPS:
            handlers.callback(signal.signal, number, signal.signal(number, stop))
        yield clean_up
