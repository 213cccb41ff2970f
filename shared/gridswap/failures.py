"""Failures that are not the input's fault."""

from collections.abc import Iterator
from contextlib import contextmanager

from gridswap.errors import RefusedError


class FailedError(Exception):
    """The input was in order, but the work could not be done. The command exits with 1."""


@contextmanager
def reaching(setting: str) -> Iterator[None]:
    """Reports a failure to connect by the setting, not its value, which may hold a password."""
    try:
        yield
    except (RefusedError, FailedError):
        raise
    except Exception as error:
        cause = str(error) or type(error).__name__
        raise FailedError(f"cannot use {setting}: {cause}") from error
