"""Worker processes that never outlive the study, however it ends."""

import os
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager, suppress
from math import ceil
from multiprocessing import get_context
from multiprocessing.connection import Connection
from pathlib import Path
from threading import Thread

from gridswap.failures import FailedError
from gridswap.runtime.signals import StoppedError

CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")
Submit = Callable[..., Future[bytes]]


def usable_cores() -> int:
    """Returns how many cores this process may use, by its affinity and its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):  # With no quota, the file is missing or says "max".
        quota, period = map(int, CPU_QUOTA.read_text(encoding="ascii").split())
        return min(cores or 1, ceil(quota / period))
    return cores or 1


@contextmanager
def workers(count: int) -> Iterator[Submit]:
    # To fork a process that has threads, as Polars gives this one, can deadlock.
    context = get_context("spawn")
    watched, held = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(count, context, _end_with_parent, (watched,))

    def submit(task: Callable[..., bytes], *arguments: object) -> Future[bytes]:
        # A worker that starts here inherits the mask, so Ctrl-C reaches only this process.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            return pool.submit(task, *arguments)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)

    try:
        with _unwinding_on_sigterm():
            yield submit
        pool.shutdown()
    except BrokenProcessPool:
        raise FailedError(
            "a worker process was killed, perhaps for want of memory, so the study has stopped. "
            "Run it again, on fewer cores if need be"
        ) from None
    finally:
        held.close()
        pool.shutdown(cancel_futures=True)
        watched.close()


@contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    """Lets the pool shut down, since a process that dies at once leaks its semaphores."""

    def stop(number: int, _frame: object) -> None:
        raise StoppedError(number)

    with ExitStack() as handlers:
        with suppress(ValueError):  # Only the main thread may set a handler.
            handlers.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, stop))
        yield


def _end_with_parent(watched: Connection) -> None:
    def watch() -> None:
        with suppress(EOFError, OSError):
            watched.recv_bytes()
        os._exit(1)

    Thread(target=watch, daemon=True).start()
