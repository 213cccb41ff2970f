"""Keeps Python's collector of cycles away from a book, which has none."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def gc_paused() -> Iterator[None]:
    """For building many objects that last. To scan them again and again takes as long."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
