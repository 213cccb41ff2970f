"""What several commands print in the same way."""

import sys
from collections.abc import Iterable
from pathlib import Path

from rich.console import Console
from rich.table import Table


def plain_console(*, stderr: bool = False) -> Console:
    """Returns a console with no markup, so that a site's name is shown as it is written."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {note}", file=sys.stderr)


def print_story(story: Iterable[tuple[str, str]], out: Path) -> None:
    """Prints each heading beside its sentence, and then where the results are."""
    lines = Table.grid(padding=(0, 2))
    lines.add_column(style="bold", no_wrap=True)
    for heading, sentence in story:
        lines.add_row(heading, sentence)
    console = plain_console()
    console.print(lines)
    console.print(f"\nThe results are in {out}. Open {out / 'report.html'}", soft_wrap=True)
