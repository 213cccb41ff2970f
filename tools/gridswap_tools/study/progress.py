"""Shows how far a study has come: a bar on a terminal, and otherwise a line now and then."""

import sys
from collections.abc import Generator, Iterable
from time import monotonic

from rich.console import Console
from rich.progress import track

from gridswap.market.calendar import delivery_day
from gridswap.wording import counted
from gridswap_tools.study.played import Record

LONGEST_SILENCE_SECONDS = 20


def with_progress(records: Iterable[Record], count: int) -> Generator[Record, None, None]:
    console = Console(stderr=True)
    task = f"Playing {counted(count, 'overloaded half hour')}"
    if console.is_interactive:
        yield from track(records, task, count, console=console, transient=True)
        return
    print(task, file=sys.stderr)
    said_at = monotonic()
    for done, record in enumerate(records, 1):
        yield record
        is_a_tenth = 10 * done // count > 10 * (done - 1) // count
        if is_a_tenth or monotonic() - said_at > LONGEST_SILENCE_SECONDS:
            print(f"{100 * done // count:3}%  {delivery_day(record.start)}", file=sys.stderr)
            said_at = monotonic()
