"""Every Gridswap process starts and ends in the same way."""

import gc
import sys
from collections.abc import Coroutine, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from gridswap.errors import RefusedError
from gridswap.failures import FailedError
from gridswap.runtime.signals import StoppedError, run_until_stopped


def collect_garbage_less_often() -> None:
    """Raises the garbage collector's threshold.

    By default Python scans for cycles every 700 objects, which slows imports and large books.
    """
    gc.set_threshold(50_000, 10, 10)


@contextmanager
def exit_status() -> Iterator[None]:
    """Turns a refusal or a failure into one line on stderr, and the status that goes with it."""
    collect_garbage_less_often()
    try:
        yield
    except RefusedError as error:
        _exit(2, str(error))
    except FailedError as error:
        _exit(1, str(error))
    except OSError as error:
        _exit(1, f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except StoppedError as stop:
        _exit(128 + stop.signal_number, f"stopped by {stop}")
    finally:
        gc.freeze()  # Or Python would scan every imported class for cycles on its way out.


def run_service(serve: Coroutine[Any, Any, None]) -> None:
    """Serves until a signal says to stop, which for a service is the normal way to end."""
    import uvloop

    with exit_status(), suppress(StoppedError):
        run_until_stopped(serve, uvloop.new_event_loop)


def _exit(status: int, message: str) -> NoReturn:
    print(f"gridswap: {message}", file=sys.stderr)
    sys.exit(status)
