"""Shows the search as it goes: a bar on a terminal, and otherwise a line now and then."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal

from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table

from gridswap.wording import pounds
from gridswap_auction.reserve.solver.clearing import Progress
from gridswap_portal.wording import gap_text
from gridswap_tools.terminal import plain_console

SECONDS_BETWEEN_LINES = 15
WIDEST_GAP_SHOWN = 0.05

Show = Callable[[str, Progress], None]
"""Takes a prefix that names the auction, and how far its search has come."""


@contextmanager
def showing_progress(time_limit: float) -> Iterator[Show]:
    started, latest = time.monotonic(), "Relaxing"
    printed_at: dict[tuple[str, str, bool], float] = {}

    def bar() -> Table:
        elapsed = time.monotonic() - started
        line = Table.grid(padding=(0, 1))
        clock = f"{elapsed:.0f} s of {time_limit:g}"
        line.add_row(ProgressBar(time_limit, elapsed, width=14), clock, latest)
        return line

    def update_bar(auction: str, progress: Progress) -> None:
        nonlocal latest
        latest = auction + _words(progress)

    def print_line(auction: str, progress: Progress) -> None:
        elapsed = time.monotonic() - started
        news = auction, progress.stage, _has_a_result(progress)
        if news not in printed_at or elapsed > printed_at[news] + SECONDS_BETWEEN_LINES:
            printed_at[news] = elapsed
            print(f"{elapsed:5.1f} s  {auction}{_words(progress)}", file=sys.stderr)

    console = plain_console(stderr=True)
    if console.is_interactive:
        with Live(console=console, get_renderable=bar, transient=True):
            yield update_bar
    else:
        yield print_line


def _has_a_result(progress: Progress) -> bool:
    """Returns whether every part of the book has a result. Until then the gap means nothing."""
    return progress.welfare > 0 and progress.gap < WIDEST_GAP_SHOWN


def _words(progress: Progress) -> str:
    if not _has_a_result(progress):
        return progress.stage
    welfare = pounds(Decimal(progress.welfare))
    return f"{progress.stage}: welfare {welfare}, gap {gap_text(progress.gap)}"
