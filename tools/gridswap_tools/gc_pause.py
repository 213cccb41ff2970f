"""Pauses Python's garbage collector while a book, which has no cycles, is built."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def gc_paused() -> Iterator[None]:
    """Pauses garbage collection while many long-lived objects are built.

    Scanning them again and again would take as long as building them.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
