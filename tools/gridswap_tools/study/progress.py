"""Shows how far a study has come: a bar on a terminal, and otherwise a line for each tenth."""

import sys
from collections.abc import Iterator

from rich.console import Console
from rich.progress import track

from gridswap.wording import counted
from gridswap_tools.study.half_hours import HalfHour, Overloads


def with_progress(overloads: Overloads) -> Iterator[HalfHour]:
    console, count = Console(stderr=True), len(overloads)
    task = f"Playing {counted(count, 'overloaded half hour')}"
    if console.is_interactive:
        yield from track(overloads, task, count, console=console, transient=True)
        return
    print(task, file=sys.stderr)
    for done, half_hour in enumerate(overloads, 1):
        yield half_hour
        if 10 * done // count > 10 * (done - 1) // count:
            print(f"{done / count:4.0%}  {half_hour.day}", file=sys.stderr)
