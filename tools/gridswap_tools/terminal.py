"""What several commands print in the same way."""

import sys
from collections.abc import Iterable

from rich.console import Console


def plain_console(*, stderr: bool = False) -> Console:
    """Returns a console with no markup, so that a site's name is shown as it is written."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
